# Can the communities keep up with people who walk around?
extends: [../configs/pedestrians.yaml]
duration: 400
topology:
  positions: {random: 80, area: [[0, 300], [0, 300]]}
  range: 60
links:
  latency: {uniform: [0.01, 0.05]}
churn:
  mobility: {start: 50, stop: 300}
observe: {warmup: 50}
expect: {converged: true, right_share_avg: {min: 0.5}}

# While nodes keep joining and leaving over lossy links, how wrong is the network?
extends: [../configs/lossy.yaml]
duration: 600
topology:
  positions: {random: 150}
  range: 15
churn:
  # 0.05 arrivals a second, for 3,000 s each, hold the population near 150.
  arrivals: {rate: 0.05, uptime: {exponential: 3000}, start: 50, stop: 500}
observe: {warmup: 50}
expect: {converged: true, right_share_avg: {min: 0.95}}

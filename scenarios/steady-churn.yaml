# How wrong is the network while nodes keep joining and leaving, and links lose messages?
extends: [../configs/lossy.yaml]
duration: 600
topology:
  positions: {random: 150}
  range: 15
churn:
  # 0.05 nodes arrive per second and stay for 3,000 s on average, so there are about 150 nodes.
  arrivals: {rate: 0.05, uptime: {exponential: 3000}, start: 50, stop: 500}
observe: {warmup: 50}
expect: {converged: true, right_share_avg: {min: 0.95}}

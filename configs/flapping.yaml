# One link in twenty fails every few minutes. The scenario needs a `duration` or a `stop`.
churn:
  flapping: {share: 0.05, uptime: {exponential: 180}, downtime: {exponential: 20}}

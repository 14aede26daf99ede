# Nodes that crash about once an hour, for a heavy-tailed half minute. Needs a duration or a stop.
churn:
  outages:
    uptime: {weibull: {mean: 3600, shape: 0.6}}
    downtime: {lognormal: {mean: 30, sigma: 1}}

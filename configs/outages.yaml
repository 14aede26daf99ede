# Nodes crash about once per hour, for about 30 s. The scenario needs a `duration` or a `stop`.
# The downtime has a heavy tail, so a few outages last much longer.
churn:
  outages:
    uptime: {weibull: {mean: 3600, shape: 0.6}}
    downtime: {lognormal: {mean: 30, sigma: 1}}

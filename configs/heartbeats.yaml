# Nodes learn about their neighbours only from beacons. The scenario needs a `duration`.
discovery:
  heartbeat: {interval: 1, timeout: 12}

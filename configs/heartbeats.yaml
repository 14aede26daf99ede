# No node is told of a change: it finds out from beacons, or from their absence. Needs a duration.
discovery:
  heartbeat: {interval: 1, timeout: 12}

# A mote with low-power listening, whose idle radio is on for 1% of the time.
# Each broadcast occupies the channel for a whole wake interval, so heartbeats are slower.
# Links have no trial, because 64 beacons at this interval would take 17 minutes.
extends: mote
medium:
  low_power: {wake_interval: 0.125, listen: 0.00125}
discovery:
  heartbeat: {interval: 16, timeout: 128, trial: null, max_interval: 256}

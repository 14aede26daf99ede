# A mote with low-power listening, whose idle radio is on for 1% of the time.
# Each broadcast fills the channel for a whole wake interval, so heartbeats are slower.
extends: mote
medium:
  low_power: {wake_interval: 0.125, listen: 0.00125}
discovery:
  heartbeat: {interval: 16, timeout: 128, max_interval: 256}

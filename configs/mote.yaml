# An always-on mote: 802.15.4 with acknowledgements and capture, shadowing, and estimated links.
# Needs positions and a duration.
extends: [ieee802154, cc2420, shadowing, heartbeats]
medium: {ack: true, capture: true}
discovery:
  heartbeat: {admit: 0.8, drop: 0.45, max_interval: 32}

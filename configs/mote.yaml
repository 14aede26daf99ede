# An always-on 802.15.4 mote, with acknowledgements, capture, shadowing and link estimation.
# The scenario must give positions and a duration.
extends: [ieee802154, cc2420, shadowing, heartbeats]
medium: {ack: true, capture: true}
discovery:
  heartbeat: {admit: 0.8, drop: 0.45, trial: 64, max_interval: 32}

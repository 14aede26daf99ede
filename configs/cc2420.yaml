# A CC2420 radio at 3 V and 0 dBm, on two AA cells. Listening costs as much as receiving.
energy:
  model: power
  initial: 27000    # joules (2,500 mAh)
  transmit: 0.0522  # watts (17.4 mA)
  receive: 0.0564   # watts (18.8 mA)
  idle: 0.0564
  sleep: 0.00006    # watts (20 µA, when powered down)
  bitrate: 250000

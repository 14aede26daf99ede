# A CC2420 radio at 3 V and 0 dBm, on two AA cells: listening costs as much as receiving.
energy:
  model: power
  initial: 27000    # 2,500 mAh
  transmit: 0.0522  # 17.4 mA
  receive: 0.0564   # 18.8 mA
  idle: 0.0564
  sleep: 0.00006    # 20 µA, powered down
  bitrate: 250000

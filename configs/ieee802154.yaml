# One shared IEEE 802.15.4 channel: 250 kb/s, 127-byte frames, collisions and unslotted CSMA.
medium: {bitrate: 250000, frame: 127, header: 11, preamble: 6, carrier_sense: true}
links: {latency: 0}  # the channel already delays each frame by its airtime

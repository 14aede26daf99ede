# Nodes move at walking pace. The scenario needs positions, and a `duration` or a `stop`.
# The speed is in metres per second.
churn:
  mobility: {speed: [0.5, 1.5], pause: {exponential: 60}, step: 2}

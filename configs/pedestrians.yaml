# Nodes that move at walking pace, in metres a second. Needs positions, and a duration or a stop.
churn:
  mobility: {speed: [0.5, 1.5], pause: {exponential: 60}, step: 2}

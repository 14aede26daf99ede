# What does the random walk cost if it is run exactly as in the paper?
# Run this with `simnet sweep` to compare it with the default walk.
extends: karate.yaml
protocol:
  walk: {start: uniform, restart: 0}
sweep:
  vary:
    protocol.walk: [{start: strength, restart: 0.05}, {start: uniform, restart: 0}]
  repeats: 5
expect: {converged: true, heads: [1, 34]}

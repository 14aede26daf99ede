# What does the paper's literal random walk cost, against the default? Run it with `simnet sweep`.
extends: karate.yaml
protocol:
  walk: {start: uniform, restart: 0}
sweep:
  vary:
    protocol.walk: [{start: strength, restart: 0.05}, {start: uniform, restart: 0}]
  repeats: 5
expect: {converged: true, heads: [1, 34]}

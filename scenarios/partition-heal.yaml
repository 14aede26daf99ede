# Does each side of a split network find leaders, and give them up when the split ends?
# The nodes are not told about the split. They find out from missing heartbeats.
extends: [karate.yaml, ../configs/lossy.yaml, ../configs/heartbeats.yaml]
duration: 300
events:
  - {at: 100, partition: [[3, 9, 15, 16, 24, 25, 26, 28, 29, 30, 31, 32, 33]]}
  - {at: 200, heal: true}
expect: {converged: true, heads: [1, 34], repairs: 2}

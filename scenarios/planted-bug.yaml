# Can `simnet stress` find the faults that break a protocol which passes a run without faults?
topology:
  generator: connected_watts_strogatz
  args: {n: 20, k: 4, p: 0.2}
links:
  latency: {uniform: [0.01, 0.05]}
  loss: 0.1
protocol: planted_bug.py:LargestId
expect: {converged: true}

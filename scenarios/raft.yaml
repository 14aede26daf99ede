# Does Raft ever elect two leaders in a term? Try `simnet stress` with protocol.keep_vote=false.
overlay: true
topology: {generator: complete, args: {n: 3}}
protocol: raft.py:Raft
links:
  latency: {uniform: [0.005, 0.1]}
duration: 4
observe: {interval: 0.1}
expect: {converged: true}
stress:
  faults: [crash, pause, partition, cut, loss]
  window: 0.6
  most: 10

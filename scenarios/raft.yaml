# Does Raft ever elect two leaders in the same term?
# To see it fail, run `simnet stress` with `--set protocol.keep_vote=false`.
overlay: true
topology: {generator: complete, args: {n: 3}}
protocol: raft.py:Raft
links:
  latency: {uniform: [0.002, 0.01]}
duration: 5
observe: {interval: 0.5}
expect: {converged: true}
stress:
  faults: [crash, crash, crash, crash, crash, crash, pause, partition, cut, loss]  # mostly crashes
  window: 3.5
  most: 40

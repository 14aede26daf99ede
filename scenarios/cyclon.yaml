# Does Cyclon turn a ring into a random graph, and forget the crashed nodes when half of them crash?
overlay: true
topology: {generator: cycle, args: {n: 200}}
protocol: {name: cyclon, view: 10}
events:
  - {at: 30, crash: {share: 0.5}}
duration: 70
observe: {interval: 1}
expect:
  converged: true
  dead_entries: 0
  in_degree_std: {max: 3}

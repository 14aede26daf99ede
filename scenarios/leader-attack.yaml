# What does it cost when an attacker keeps removing the leaders of the largest communities?
topology:
  positions: {random: 200}
  range: 13
links:
  latency: {uniform: [0.01, 0.05]}
events:
  - {at: 100, remove_node: {pick: leaders, count: 3}}
  - {at: 200, remove_node: {pick: leaders, count: 3}}
  - {at: 300, remove_node: {pick: leaders}}  # all leaders at once
  - {at: 400, remove_node: {pick: random, count: 3}}  # random nodes, for comparison
observe: {warmup: 50}
expect: {converged: true, repairs: 4}

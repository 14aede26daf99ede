# How does the karate club regroup when one of its leaders leaves?
extends: karate.yaml
events:
  - {at: 100, remove_node: 34}
expect: {converged: true, heads: [1, 32, 33]}

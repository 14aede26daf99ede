# Can the members of Zachary's karate club find their two leaders by talking only to their friends?
topology:
  generator: karate_club
  first_id: 1    # the paper numbers the members from 1
  weight: false  # the graph in networkx has weights, which would give different leaders
links:
  latency: {uniform: [0.01, 0.05]}
protocol:
  name: influence
expect: {converged: true, heads: [1, 34]}

# Can the members of Zachary's karate club find their two leaders, talking only to friends?
topology:
  generator: karate_club
  first_id: 1    # the paper numbers members from 1
  weight: false  # networkx's copy carries weights, which give other leaders
links:
  latency: {uniform: [0.01, 0.05]}
protocol:
  name: influence
expect: {converged: true, heads: [1, 34]}

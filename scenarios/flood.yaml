# How long does a flood take to cover a field, and how many messages does it cost?
topology:
  positions: {random: 200}
  range: 15
links:
  latency: {uniform: [0.01, 0.05]}
protocol: {name: flood, sources: [0]}
observe: {interval: 0.02}
expect: {converged: true, sent: 200}

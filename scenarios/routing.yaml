# Can packets find their way along the trees of the communities, without routing tables?
topology:
  positions: {random: 300, area: [[0, 100], [0, 100]]}
  range: 11
protocol:
  name: routing
  coordinates: tree
expect: {converged: true, delivery_inside: 1, delivery_between: 1}

# Do the nodes live as long as LEACH's authors reported (deaths from round 932 to round 1,312)?
duration: 1500
topology:
  positions: {random: 100, area: [[-25, 25], [0, 50]]}
  range: 15  # only for protocols that use links; LEACH chooses its power for each message
sink: {position: [0, -100]}
readings: {uniform: [15, 25]}
energy:
  initial: 0.5
  electronics: 50.0e-9
  amplifier: 100.0e-12
  fusion: 5.0e-9
  free_control: true  # control messages cost no energy, as in the original study
protocol: {name: leach, heads: 0.05, size: 250, epoch: 1}
expect: {deaths: 100}

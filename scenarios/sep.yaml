# If a fifth of the nodes have four times the energy, is the first death later in SEP than in LEACH?
duration: 200
topology:
  positions: {random: 50, area: [[0, 50], [0, 50]]}
  range: 15
sink: {position: [25, -75]}
readings: {uniform: [15, 25]}
energy:
  initial:
    values: {0: 0.2, 1: 0.2, 2: 0.2, 3: 0.2, 4: 0.2, 5: 0.2, 6: 0.2, 7: 0.2, 8: 0.2, 9: 0.2}
    default: 0.05
protocol: {name: "sep.py:Sep", heads: 0.1, mean_energy: 0.08, size: 250}
expect: {first_death_round: {min: 85}}
sweep:
  vary:
    protocol:
      - {name: "sep.py:Sep", heads: 0.1, mean_energy: 0.08, size: 250}
      - {name: leach, heads: 0.1, size: 250}
  repeats: 5
  show: [first_death_round, half_death_round]

# Which aggregation protocol delivers the most readings on small batteries?
extends: sensor-aggregation.yaml
duration: 600
energy: {initial: 0.2}
expect: {converged: null, deaths: {min: 1}, first_death_round: {min: 150}}
sweep:
  show: [first_death_round, half_death_round, readings_delivered, energy_per_reading]

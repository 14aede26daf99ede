# How does aggregation in communities compare with five standard protocols on one sensor field?
duration: 60
topology:
  positions: {random: 100, area: [[0, 100], [0, 100]]}
  range: 20
sink: {position: [50, 0]}  # at the edge of the field, within range of a few nodes
readings:
  field: {mean: 20, sigma: 5, drift: 0.2}
energy: {initial: 100}  # enough for the whole run; sensor-lifetime uses small batteries
protocol:
  name: community_aggregation
  function: mean
  size: 250
  accuracy: 0.01  # the readings drift, so every answer is slightly out of date
observe: {warmup: 20}
expect: {converged: true}
sweep:
  vary:
    protocol.name: [community_aggregation, tag, direct, leach, push_sum, flow_updating]
  repeats: 3
  show: [error_avg, fresh_coverage_avg, delivery_ratio, latency_mean, data, control, energy_spent]

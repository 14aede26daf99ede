# On motes with a lossy, shared channel, how many of the nodes does each protocol's sink count?
extends: mote
duration: 200
topology: {positions: {random: 40, area: [[0, 63], [0, 63]]}, range: 20}  # 100 nodes per hectare
sink: {position: [31.5, 0]}
readings: {uniform: [15, 25]}
protocol: {name: community_aggregation, function: count, epoch: 10, memory: 0, size: 20}
observe: {warmup: 100, interval: 10}
expect: {fresh_coverage_avg: {min: 0.95}}
sweep:
  # `direct` has no spare power against fading. Add `--set radio.margin=12` to give it some.
  vary: {protocol.name: [community_aggregation, tag, direct]}
  repeats: 3
  show: [estimate_avg, fresh_coverage_avg, delivery_ratio, latency_mean, control]

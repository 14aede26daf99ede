# Can a tree deliver 90% of the readings while its radios sleep for 95% of the time?
extends: [mote-aggregation.yaml, low-power]
duration: 1500
topology: {positions: {random: 16, area: [[0, 40], [0, 40]]}}
sink: {position: [20, 0]}
protocol: {epoch: 60}
observe: {warmup: 900, interval: 60}
expect: {delivery_ratio: {min: 0.9}, duty_cycle: {max: 0.05}}
sweep:
  vary: {protocol.name: [community_aggregation, tag]}
  show: [delivery_ratio, latency_mean, duty_cycle, duty_cycle_max]

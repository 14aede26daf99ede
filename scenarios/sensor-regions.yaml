# Does one value per community describe a field better than LEACH's clusters or one global mean?
extends: sensor-aggregation.yaml
duration: 40
protocol: {by: community}
expect: {field_error_avg: {max: 4}, regions: {min: 5}}
sweep:
  vary:
    protocol.name: [community_aggregation, leach]
    protocol.by: [community, network]
  show: [field_error_avg, regions_avg, energy_spent]

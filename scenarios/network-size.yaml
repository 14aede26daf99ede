# Can gossip estimate the number of nodes while 1% of them are replaced in every cycle?
overlay: true
topology: {generator: random_regular, args: {n: 300, d: 10}}
protocol: {name: network_size, epoch: 20, cyclon: {view: 10}, accuracy: 0.1}
churn:
  arrivals: {rate: 3, uptime: {exponential: 100}}
duration: 70
observe: {interval: 2, warmup: 22}
expect:
  size_error_avg: {max: 0.1}
  largest_component_avg: {min: 0.99}

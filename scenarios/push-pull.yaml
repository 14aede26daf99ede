# Does push-pull averaging cut the variance by 1 / (2√e) = 0.303 per cycle, as Jelasity et al. found?
overlay: true
topology: {generator: empty, args: {n: 1000}}
protocol: {name: push_pull, sampler: ideal}
readings: {uniform: [0, 100]}
duration: 29
observe: {interval: 1}
expect:
  converged: true
  variance_factor: {min: 0.283, max: 0.323}

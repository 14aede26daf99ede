# Does push-pull averaging multiply the variance by 0.303 per cycle, as Jelasity et al. found?
# The exact factor is 1 / (2√e).
overlay: true
topology: {generator: empty, args: {n: 1000}}
protocol: {name: push_pull, sampler: ideal}
readings: {uniform: [0, 100]}
duration: 29
observe: {interval: 1}
expect:
  converged: true
  variance_factor: {min: 0.283, max: 0.323}

# Links that lose one sixth of their messages, in bursts of four messages on average.
links:
  latency: {uniform: [0.01, 0.05]}
  burst: {p: 0.05, r: 0.25}

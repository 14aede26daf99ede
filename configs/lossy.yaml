# Links that lose a tenth of their messages, and reorder and sometimes repeat the rest.
links:
  latency: {uniform: [0.01, 0.05]}
  loss: 0.1
  duplicate: 0.01

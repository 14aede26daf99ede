# Links that lose 10% of their messages, reorder the others, and duplicate a few.
links:
  latency: {uniform: [0.01, 0.05]}
  loss: 0.1
  duplicate: 0.01

# How do churn and loss affect the accuracy, repair time and cost of two community protocols?
duration: 600
topology:
  generator: planted_partition  # four groups of twelve nodes; each seed gives a new graph
  args: {l: 4, k: 12, p_in: 0.6, p_out: 0.04}
links:
  latency: {uniform: [0.01, 0.05]}
churn:
  outages:  # a node keeps its label when it recovers, so NMI always covers every live node
    uptime: {exponential: 4800}
    downtime: {exponential: 60}
    start: 100
    stop: 500
observe:
  labels: block
  warmup: 100
  interval: 1
expect: {converged: true, nmi_avg: {min: 0.7}}
sweep:
  vary:
    protocol: [influence, label_propagation]
    churn.outages.uptime.exponential: [4800, 1200, 300]
    links.loss: [0, 0.1, 0.3]
  baseline: {protocol: influence}
  repeats: 10
  show: [nmi_avg, agreement_share, repair_time_mean, recovery_time_mean, sent_per_node]

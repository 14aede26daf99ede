# How soon does SWIM notice a crash?
# Theory predicts a mean of 1.57 protocol periods. `simnet sweep swim` measures it over many runs.
overlay: true
topology: {generator: complete, args: {n: 32}}
protocol: swim.py:Swim
events:
  - {at: 0, crash: {count: 1}}
duration: 12
observe: {interval: 1}
expect: {converged: true}
sweep: {repeats: 200, show: [first_detection, sent_per_node], limits: {first_detection: [0, null]}}

# How soon does SWIM notice a crash? Over many runs, `simnet sweep swim` gives about 1.57 periods.
overlay: true
topology: {generator: complete, args: {n: 32}}
protocol: swim.py:Swim
events:
  - {at: 0, crash: {count: 1}}
duration: 12
observe: {interval: 1}
expect: {converged: true}
sweep: {repeats: 200, show: [first_detection, sent_per_node], limits: {first_detection: [0, null]}}

# Do motes on a lossy, shared channel find their communities, and regroup after a leader dies?
extends: mote
duration: 320
topology: {positions: {random: 40, area: [[0, 63], [0, 63]]}, range: 20}  # 100 nodes per hectare
protocol: {name: influence, compact: true}
events:
  - {at: 180, crash: {pick: leaders, count: 1}}
observe: {interval: 5}
expect: {right_share: {min: 0.97}}

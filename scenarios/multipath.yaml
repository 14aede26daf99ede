# With 30% loss, does a sketch that travels over many paths count the nodes better than a tree?
duration: 40
topology: {positions: {random: 100, area: [[0, 100], [0, 100]]}, range: 20}
links: {loss: 0.3}
sink: {position: [50, 50]}
readings: {uniform: [15, 25]}
protocol:
  name: multipath.py:Rings
  function: multipath.py:CountSketch
  size: 65       # bytes: 32 bitmaps of 16 bits, and one byte for the ring number
  accuracy: 0.5  # the sketch gives only an approximate count
observe: {warmup: 15, interval: 1}
expect: {fresh_coverage_avg: {min: 0.75}, error_avg: {min: 1, max: 30}}
sweep:
  vary:
    protocol:
      - {name: "multipath.py:Rings", function: "multipath.py:CountSketch", size: 65}
      - {name: tag, function: count, memory: 0, size: 4}
  repeats: 5
  show: [error_avg, fresh_coverage_avg, bytes]

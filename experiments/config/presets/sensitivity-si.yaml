name: sensitivity-si
description: The dominance area S of CSPSO, over the five values of its paper.
algorithms:
  - {name: cspso, normalize: false, sweep: {s: [0.25, 0.35, 0.45, 0.5, 0.65]}}
problems: [dtlz2, dtlz3, dtlz4]
objectives: 8
seeds: 30
population: 156
evaluations: 25000
indicators: [epsilon, gd, hv]
history: 10

name: cspso
description: The CSPSO paper's study of five values of S on DTLZ2-4, against its rivals.
algorithms:
  - {name: cspso, normalize: false, sweep: &s {s: [0.25, 0.35, 0.45, 0.5, 0.65]}}
  - {name: cdaspso, normalize: false, sweep: *s}
  - {name: cdas-smpso, normalize: false, sweep: *s}
  - smpso
  - nsga3
  - {name: moeadd, normalize: false}
  - {name: moead, normalize: false}   # the paper's results name this one, and its methods MOEA/DD
problems: [dtlz2, dtlz3, dtlz4]
objectives: 8
seeds: 30
# The paper gives neither of these.
population: 156
evaluations: 25000
indicators: [gd, epsilon, hv]
history: 10

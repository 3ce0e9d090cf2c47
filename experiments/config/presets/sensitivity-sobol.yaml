name: sensitivity-sobol
description: Which of CSPSO's settings matter, by Sobol indices.
algorithms:
  - name: cspso
    normalize: false
    sobol:
      samples: 128
      ranges:
        s: [0.25, 0.65]
        inertia: [0, 0.5]
        mutation_eta: [5, 50]
        personal_bests: [1, 20]
problems: dtlz2
objectives: 8
seeds: 3
population: 156
evaluations: 25000
indicators: [igd, hv]

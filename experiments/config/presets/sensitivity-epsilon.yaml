name: sensitivity-epsilon
description: The box size of ε-MOEA (Table XII and Fig. 13 of the PICEA-g paper).
algorithms:
  - name: eps-moea
    crossover_eta: 15
    sweep:
      epsilon: [[0.001, 0.002, 0.003, 0.004], [0.2, 0.4, 0.6, 0.8], [1, 2, 3, 4]]
  - {name: nsga2, crossover_eta: 15}
problems:
  - {name: wfg4, k: 18, l: 14}
objectives: 4
seeds: 31
population: 100
evaluations: 25000
scored: archive     # every non-dominated point evaluated,
scored_size: 100    # cut by SPEA2's truncation
indicators: [hv_ratio]
history: 10

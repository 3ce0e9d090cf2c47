name: sensitivity-nsp
description: How many samples HypE needs (Table XI and Fig. 12 of the PICEA-g paper).
algorithms:
  - {name: hype, crossover_eta: 15, sweep: {n_samples: [250*M, 500*M, 1000*M]}}
problems:
  - {name: wfg2, k: 18, l: 14}
  - {name: wfg3, k: 18, l: 14}
  - {name: wfg4, k: 18, l: 14}
  - {name: wfg5, k: 18, l: 14}
  - {name: wfg6, k: 18, l: 14}
  - {name: wfg7, k: 18, l: 14}
  - {name: wfg8, k: 18, l: 14}
  - {name: wfg9, k: 18, l: 14}
objectives: [4, 7, 10]
seeds: 31
population: 100
evaluations: 25000
scored: archive     # every non-dominated point evaluated,
scored_size: 100    # cut by SPEA2's truncation
indicators: [hv_ratio]
history: {points: 10, scored: population, fronts: false}

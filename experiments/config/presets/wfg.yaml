name: wfg
description: The PICEA-g paper's comparison of six algorithms on WFG2-9 (its Tables III to IX).
algorithms:
  - {name: picea-g, n_goals: 100*M, crossover_eta: 15}
  - {name: hype, n_samples: 500*M, crossover_eta: 15}
  - name: moead
    divisions: {2: 99, 4: 12, 7: 6, 10: 5}
    neighbors: 10
    max_replacements: 2
    local_mating: 1
    normalize: false
    ideal_factor: 0.9
    crossover_eta: 15
  # The ε values are those of the paper's footnote 1.
  - name: eps-moea
    problems: [wfg2]
    crossover_eta: 15
    epsilon:
      2: [0.004, 0.008]
      4: [0.05, 0.1, 0.15, 0.2]
      7: [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35]
      10: [0.0571, 0.1143, 0.1714, 0.2286, 0.2857, 0.3429, 0.4, 0.4571, 0.5143, 0.5714]
  - name: eps-moea
    problems: [wfg3]
    crossover_eta: 15
    epsilon:
      2: [0.0133, 0.0266]
      4: [0.1, 0.2, 0.3, 0.4]
      7: [0.2, 0.4, 0.6, 0.8, 1, 1.2, 1.4]
      10: [0.1333, 0.2667, 0.4, 0.5333, 0.6667, 0.8, 0.9333, 1.0667, 1.2, 1.3333]
  - name: eps-moea
    problems: [wfg4, wfg5, wfg6, wfg7, wfg8, wfg9]
    crossover_eta: 15
    epsilon:
      2: [0.02, 0.04]
      4: [0.2857, 0.5714, 0.8571, 1.1429]
      7: [0.4, 0.8, 1.2, 1.6, 2, 2.4, 2.8]
      10: [0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5]
  - {name: nsga2, crossover_eta: 15}
  - random
problems:
  - {name: wfg2, k: 18, l: 14}
  - {name: wfg3, k: 18, l: 14}
  - {name: wfg4, k: 18, l: 14}
  - {name: wfg5, k: 18, l: 14}
  - {name: wfg6, k: 18, l: 14}
  - {name: wfg7, k: 18, l: 14}
  - {name: wfg8, k: 18, l: 14}
  - {name: wfg9, k: 18, l: 14}
objectives: [2, 4, 7, 10]
seeds: 31
population: 100
evaluations: 25000
scored: archive     # every non-dominated point evaluated,
scored_size: 100    # cut by SPEA2's truncation
indicators: [hv_ratio, gd, spread]

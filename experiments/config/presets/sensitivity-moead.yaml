name: sensitivity-moead
description: MOEA/D's weight vectors (Table XIII of the PICEA-g paper) and its T and nr (Table XIV).
algorithms:
  - <<: &paper
      name: moead
      divisions: {7: 6, 10: 5}
      local_mating: 1
      normalize: false
      ideal_factor: 0.9
      crossover_eta: 15
    label: vectors
    sweep:
      - {vectors: 100}
      - {divisions: {7: 5, 10: 4}}
      - {divisions: {7: 6, 10: 5}}
      - {divisions: {7: 7, 10: 6}}
  - <<: *paper
    label: neighborhood
    problems: wfg4
    objectives: 7
    sweep:
      neighbors: [ceil(0.01*N), ceil(0.02*N), ceil(0.05*N), ceil(0.1*N), ceil(0.2*N)]
      max_replacements: &shares [ceil(0.2*T), ceil(0.4*T), ceil(0.6*T), ceil(0.8*T)]
  - <<: *paper
    label: neighborhood
    problems: wfg4
    objectives: 10
    sweep:
      # The paper takes 0.5% of 2002 as 10.
      neighbors: [floor(0.005*N), ceil(0.01*N), ceil(0.05*N), ceil(0.1*N), ceil(0.2*N)]
      max_replacements: *shares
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
objectives: [7, 10]
seeds: 31
population: 100
evaluations: 25000
scored: archive     # every non-dominated point evaluated,
scored_size: 100    # cut by SPEA2's truncation
indicators: [hv_ratio]
history: {points: 10, scored: population, fronts: false}

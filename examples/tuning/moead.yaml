# MOEA/D as in the PICEA-g paper, at M = 7. Its T is `neighbors`, and its nr is `max_replacements`.
algorithms:
  - name: moead
    divisions: 6
    neighbors: 10
    max_replacements: 2
    local_mating: 1
    normalize: false
    ideal_factor: 0.9
    crossover_eta: 15
    tune:
      neighbors: {log_integer: [2, 900]}
      max_replacements: {log_integer: [1, 900]}
problems: [{name: wfg2-9, k: 18, l: 14}]
objectives: 7
seeds: 31
evaluations: 25000
scored: archive
scored_size: 100
indicators: [hv_ratio]

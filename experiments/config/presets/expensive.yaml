name: expensive
description: Tessera-GP and its rivals with 100 evaluations, on half of RE, CRE, ZDT and DTLZ. It needs the extra optuna.
algorithms:
  - tessera-gp
  # With five objectives, GPSampler needs more than 20 GB of memory after some 40 evaluations.
  - {name: "optuna:gp", objectives: [2, 3, 4]}
  - optuna:tpe
  - k-rvea
  - parego
  - {name: nsga2, population: 20}
  - {name: random, population: 20}
# Tessera-GP was developed on the other half of these suites.
problems:
  [re22, re24, re31, re33, re35, re37, re42, cre22, cre24, cre31, cre51, zdt2, zdt4,
   {name: dtlz2, objectives: 3}, {name: dtlz4, objectives: 3}, {name: dtlz6, objectives: 3}]
seeds: 10
evaluations: 100
scored: archive
indicators: [hv, igd_plus]
history: {points: 10, fronts: true}

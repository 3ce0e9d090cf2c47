name: islands
description: One population against isolated and migrating islands, on the same budget and scored at one size.
algorithms:
  - {name: nsga2, label: nsga2 single, population: 200}
  - {name: nsga2, label: nsga2 isolated, islands: {count: 4, migrants: 0}}
  - {name: nsga2, label: nsga2 ring, islands: {count: 4, topology: ring, interval: 1000, migrants: 5}}
  - {name: picea-g, label: picea-g single, population: 200}
  - {name: picea-g, label: picea-g isolated, islands: {count: 4, migrants: 0}}
  - {name: picea-g, label: picea-g ring, islands: {count: 4, topology: ring, interval: 1000, migrants: 5}}
problems: [dtlz2, dtlz3, wfg4, wfg9]
objectives: [3, 6]
seeds: 11
population: 50   # per island
evaluations: 60000
scored_size: 100
indicators: [hv, igd]

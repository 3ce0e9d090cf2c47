name: quickstart
description: Three algorithms and random search on three problems. A first look, in under a minute.
algorithms: [maoea-cs, picea-g, nsga2, random]
problems: [dtlz2, wfg4, maf1]
objectives: [3, 5]
seeds: 5
population: 100
evaluations: 25000
indicators: [igd, hv]
history: {points: 10, indicators: [igd]}

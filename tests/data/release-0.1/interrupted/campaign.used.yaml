algorithms: [nsga2]
problems: [zdt1]
population: 6
evaluations: 600
seeds: 2

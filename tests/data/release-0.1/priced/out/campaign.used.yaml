algorithms: [NSGA-II]
problems: [zdt4, {name: "model.py:evaluate", lower: [0, 0], upper: 1, objectives: 2}]
population: 6
evaluations: 24

name: format-2
algorithms: [nsga2, {name: nsga2, label: islands, problems: zdt4, islands: {count: 2, interval: 6, migrants: 1}}]
problems: [zdt4, {name: "model.py:never", lower: [0, 0], upper: 1, objectives: 2, constraints: 1, files: model.py}]
population: 6
evaluations: 24
history: 2

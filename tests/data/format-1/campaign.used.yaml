name: format-1
algorithms: [nsga2, {name: nsga2, label: islands, islands: {count: 2, interval: 20, migrants: 1}}]
problems: [zdt1, lee-ramirez, {name: "own.py:broken", lower: 0, upper: 1, objectives: 2}]
population: 4
evaluations: 120
history: 2

name: own-code
algorithms:
  - nsga2
  - mine.py:Mine
  - {name: "mine.py:Mine", label: Mine on islands, population: 25, islands: {count: 4, interval: 250}}
problems:
  - zdt1
  - name: beam.py:evaluate
    label: beam
    lower: [0.01, 0.01]
    upper: [0.1, 0.2]
    objectives: 2
    maximize: [false, true]
    constraints: 1
seeds: 5
evaluations: 5000

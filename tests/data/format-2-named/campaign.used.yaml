name: pump
algorithms: [nsga2]
problems:
  - name: pump.py:evaluate
    variables:
      bore: [0.1, 0.5]
      stages: {integer: [2, 9]}
      alloy: {choice: [cast, bronze, duplex]}
      clearance: {log: [1e-5, 1e-2]}
    objectives: {cost: min, head: max}
    constraints:
      noise: {at_most: 80}
      flow: {at_least: 12}
    files: [solver.py]
    catch: true
    evaluation_timeout: 2
    parallel: 2
population: 6
evaluations: 12
start: earlier.csv
time_budget: 8h
keep_evaluations: true

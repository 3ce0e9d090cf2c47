name: pump
algorithms: [tessera-gp]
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
    reuse: true
start: earlier.csv
evaluations: 24

# The paths below start from inputs/c017fbfd25afde710f3f
# The code's working folder is inputs/c017fbfd25afde710f3f
name: format-3-records
algorithms: [nsga2]
problems:
  - re21
  - name: beam.py:evaluate
    variables: {width: [0.1, 1], layers: {log_integer: [1, 100]}}
    objectives: [mass, sag]
    population: 4
    evaluations: 8
evaluations: 10000
scored: archive
scored_size: 500*M
indicators: [hv]

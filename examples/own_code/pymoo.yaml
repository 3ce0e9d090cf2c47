# Needs the extra: pip install "manyfront[pymoo]"
name: with-pymoo
algorithms:
  - nsga2
  - pymoo:nsga2
  - {name: "pymoo.algorithms.moo.rvea:RVEA", alpha: 2.0}
problems:
  - {name: dtlz2, objectives: 3}
  - {name: "pymoo:zdt2", n_var: 10}
seeds: 2
population: 40
evaluations: 2000

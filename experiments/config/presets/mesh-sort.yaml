name: mesh-sort
description: The mesh-sort paper's ZDT study, and two fed-batch reactors in place of its own.
algorithms:
  - <<: &operators
      crossover_probability: 0.9
      crossover_eta: 20
      mutation: non-uniform
      mutation_decay: 4
      mutation_probability: 0.2   # per variable; the paper does not say
    name: mesh-sort
  - {<<: *operators, name: mesh-sort, label: mesh-sort roulette, selection: roulette}
  - {<<: *operators, name: nsga2, label: nsga2 deb, sort: deb}
  - {<<: *operators, name: nsga2, label: nsga2 corner, sort: corner}
problems:
  - zdt1
  - zdt2
  - zdt3
  - zdt4
  - zdt6
  - {name: lysine, evaluations: 25000}
  - {name: lee-ramirez, evaluations: 25000}
seeds: 10
population: 100
evaluations: 10000   # 100 generations; the reactors get 250
indicators:
  - gd
  - {name: gd, label: gd_root, form: root}   # the paper's Eq. 1
  - igd
  - hv
history: {points: 50, at: [10000], indicators: [gd, igd], fronts: true}

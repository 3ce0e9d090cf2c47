name: cec2017-all
description: All seven entrants of the CEC'2017 many-objective competition, as they were entered.
algorithms:
  - {name: maoea-cs, normalize: false}
  - {name: gsra, normalize: false}
  - {name: age2, normalize: false, epsilon: 0.1}
  - {name: rsea, normalize: false}
  - {name: bce, normalize: false}
  - {name: knea, normalize: false, ties: later}
  - {name: rvea, normalize: false}
problems: [maf1-15]
edition: 2017
objectives: [5, 10, 15]
seeds: 31
population: 25*M
evaluations: max(100000, 10000*D)
indicators:
  - igd
  - {name: hv, method: sampled, samples: 1000000}

name: cec2018
description: Five entrants of the CEC'2018 many-objective competition, its winner among them.
algorithms:
  - {name: cvea3, normalize: false}
  - {name: bce, label: bce-ibea, partner: ibea, normalize: false}
  - {name: rsea, normalize: false}
  - {name: knea, normalize: false, ties: later}
  - {name: rvea, normalize: false}
problems: [maf1-15]
edition: 2017
objectives: [5, 10, 15]
seeds: 20
population: 240
evaluations: max(100000, 10000*D)
indicators:
  - igd
  - {name: hv, method: sampled, samples: 1000000}

name: cec2017
description: The CEC'2017 many-objective competition, and Table I of the MaOEA-CS paper.
algorithms:
  - {name: maoea-cs, normalize: false}   # as its authors entered it
problems: [maf1, maf2, maf3, maf4, maf5, maf6, maf7, maf8, maf9, maf10, maf11, maf12, maf13, maf14, maf15]
edition: 2017
objectives: [5, 10, 15]
seeds: 31
population: 25*M
evaluations: max(100000, 10000*D)
indicators:
  - igd
  - {name: hv, method: sampled, samples: 1000000}

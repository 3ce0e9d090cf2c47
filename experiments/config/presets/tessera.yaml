name: tessera
description: Tessera under the rules of the CEC'2017 competition, on seeds that it was not developed on.
algorithms: [tessera]
problems: [maf1-15]
edition: 2017
objectives: [5, 10, 15]
seeds: [101-131]
population: 25*M
evaluations: max(100000, 10000*D)
indicators:
  - igd
  - {name: hv, method: sampled, samples: 1000000}

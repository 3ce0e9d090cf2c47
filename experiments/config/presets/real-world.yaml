name: real-world
description: Six algorithms on the 16 real-world problems of the RE suite (Tanabe and Ishibuchi, 2020).
algorithms: [nsga2, nsga3, moead, hype, smpso, random]
problems: [re21-91]
seeds: 11
population: 100
evaluations: 10000
# The authors' fronts have about 500 points for each objective, so ours may have as many.
scored: archive
scored_size: 500*M
indicators: [hv]

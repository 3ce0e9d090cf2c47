"""Fig. 16 of the PICEA-g paper: the goals follow the solutions toward the front, a little behind."""

import numpy as np
from matplotlib.figure import Figure

from algorithms import get_algorithm
from algorithms.core.search import Search
from experiments.scoring.hypervolume import hypervolume
from problems import get_problem

problem = get_problem("wfg4", objectives=2, k=18, l=14)
search = Search(problem, get_algorithm("picea-g", crossover_eta=15), 25_000, seed=1)
generations, curves = range(1, 251), []
for generation in generations:
    search.advance(100 * generation)
    sets = search.solutions().f, search.state.goals.T
    curves.append([hypervolume(f, np.array([3, 5]))[0] / problem.optimal_hypervolume() for f in sets])

axes = Figure((4.5, 3.2), layout="constrained").add_subplot(xlabel="generation", ylabel="hypervolume ratio")
for name, curve, color in zip(
    ("solutions", "goals"), np.transpose(curves), ("#0072B2", "#D55E00"), strict=True
):
    axes.plot(generations, curve, color=color, label=name)
    print(f"{name:10}", *(f"{value:.3f}" for value in curve[9::40]))
axes.set_ylim(0.3, 1)  # for a few generations, some goals lie beyond the true front
axes.legend(frameon=False)
axes.figure.savefig("trailing_goals.png", dpi=160)

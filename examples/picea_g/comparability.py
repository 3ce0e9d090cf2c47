"""Fig. 3 of the PICEA-g paper: goals tell more solutions apart than Pareto dominance does."""

import numpy as np
from matplotlib.figure import Figure

from algorithms import pareto_ranks
from algorithms.picea_g import fitness

OBJECTIVES, REPEATS = range(2, 11), 500
rng = np.random.default_rng(1)


def classes(m: int, goals: int) -> int:
    """Into how many classes 100 random points fall: by fitness against goals, or else by front."""
    f = rng.random((100, m))
    return len(np.unique(fitness(f, rng.random((m, goals)))[0].round(9) if goals else pareto_ranks(f)))


axes = Figure((4.5, 3.2), layout="constrained").add_subplot(xlabel="objectives", ylabel="equivalence classes")
for goals, color in ((500, "#0072B2"), (100, "#D55E00"), (20, "#009E73"), (0, "black")):
    means = [np.mean([classes(m, goals) for _ in range(REPEATS)]) for m in OBJECTIVES]
    axes.plot(OBJECTIVES, means, "o-", color=color, label=(name := f"{goals} goals" if goals else "Pareto"))
    print(f"{name:10}", *(f"{mean:5.1f}" for mean in means))
axes.legend(frameon=False)
axes.figure.savefig("comparability.png", dpi=160)

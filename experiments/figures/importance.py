"""The figure of which variables matter for each objective."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from experiments.analysis.designs import Designs
from experiments.analysis.importance import FEWEST, MOST_VARIABLES, RELIABLE, importance
from experiments.figures.canvas import BLUE, GRAY, PanelGroup, short

_MOST_BARS = 15


def importances(problems: Sequence[Designs]) -> Iterator[PanelGroup]:
    for number, designs in enumerate(problems, 1):
        if len(designs.allowed().evaluations) >= FEWEST and 0 < len(designs.variables) <= MOST_VARIABLES:
            caption = f"Which variables matter on {designs.title}: total Sobol indices of a model of it"
            panels = [partial(_bars, designs, k) for k in range(len(designs.objectives))]
            height = 1.1 + 0.16 * min(len(designs.variables), _MOST_BARS)
            yield PanelGroup(
                "importance" + (f"-{number}" if problems[1:] else ""), caption, panels, 2.6, height
            )


def _bars(designs: Designs, objective: int, axes: Any) -> None:
    found = importance(designs, objective)
    shown = np.sort(np.argsort(-found.indices, kind="stable")[:_MOST_BARS])
    is_reliable = found.explained >= RELIABLE
    axes.barh(range(len(shown)), found.indices[shown], color=BLUE if is_reliable else GRAY)
    axes.set_yticks(range(len(shown)), [short(designs.variables[j], 20) for j in shown])
    axes.invert_yaxis()
    trust = f"the model explains {found.explained:.0%}" + ("" if is_reliable else ", which is too little")
    axes.set(title=f"{short(designs.objectives[objective], 30)}\n{trust}", xlabel="share of the variance")
    axes.set_xlim(0, max(1, found.indices.max()))

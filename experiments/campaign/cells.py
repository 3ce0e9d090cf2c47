"""Cells, and the configurations of which they are the seeds."""

import functools
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from experiments.campaign.islands import Islands
from experiments.hashing import digest
from experiments.plugins.recipes import Built, Recipe

Scored = Literal["population", "archive"]


@dataclass(frozen=True)
class Setup:
    """All that decides a run's result, except its seed."""

    problem: Recipe | Built
    algorithms: tuple[Recipe | Built, ...]
    """Islands take these in turn."""
    evaluations: int
    islands: Islands | None = None
    scored: Scored = "population"
    scored_size: int | None = None


@dataclass(frozen=True)
class Recording:
    """What is kept beside the result. It changes neither the result nor the id."""

    keep_archive: bool = False
    marks: tuple[int, ...] = ()
    """The evaluation counts at which the history looks at the run."""
    scored: Scored = "population"
    indicators: tuple[str, ...] = ()
    fronts: bool = False
    options: tuple[str, ...] = ()
    """Of those `indicators` that have any, as JSON."""

    @functools.cached_property
    def key(self) -> str:
        history = (
            digest([self.marks, self.scored, self.indicators, self.fronts, *self.options])[:8]
            if self.marks
            else ""
        )
        return f"archive {history}".strip() if self.keep_archive else history

    def is_met_by(self, key: str) -> bool:
        return set(self.key.split()) <= set(key.split())


@dataclass(frozen=True)
class Description:
    """A configuration as plain data, which is all that a results folder knows of it."""

    config_id: str
    label: str
    instance: str
    """The problem's label."""
    objectives: int
    algorithm: str
    problem: str
    problem_id: str
    variables: int
    population: int | None
    settings: dict[str, Any]
    """Every setting, resolved, under `algorithm`, `problem` and `run`."""
    group: str = ""
    """The label of the entry whose sweep this is a point of."""
    swept: dict[str, Any] = field(default_factory=dict)
    """The swept settings as they were typed, or as a Saltelli design drew them."""
    sample: int | None = None
    """The place in a Saltelli design."""

    @property
    def key(self) -> tuple[str, str, int]:
        """The place in a table."""
        return self.label, self.instance, self.objectives


@dataclass(frozen=True, eq=False)
class Configuration:
    description: Description
    setup: Setup
    recording: Recording
    cost: float
    """Expected time, in no particular unit."""
    remark: str
    """What the user should hear before it runs."""


def cell_id(config_id: str, seed: int) -> str:
    return digest(f"{config_id}/{seed}".encode())


class Cell(NamedTuple):
    id: str
    configuration: Configuration
    seed: int

    def __str__(self) -> str:
        return "{} on {}, M = {}, seed {}".format(*self.configuration.description.key, self.seed)

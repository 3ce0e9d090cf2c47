"""Configurations, the cells that are their seeds, and the jobs that run them."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

from experiments.campaign.islands import Islands
from experiments.plugins.recipes import Recipe
from experiments.plugins.revisions import revisions_of
from problems.hashing import digest

Scored = Literal["population", "archive"]


def title_of(instance: str, objectives: int, label: str = "") -> str:
    """How messages, tables and figures name an instance or, with `label`, a configuration."""
    return f"{label} on " * bool(label) + f"{instance}, M = {objectives}"


@dataclass(frozen=True)
class History:
    """Where to look at a run on its way. It changes neither the result nor the id."""

    marks: tuple[int, ...] = ()
    """Counts of evaluations."""
    scored: Scored = "population"
    indicators: tuple[str, ...] = ()
    fronts: bool = False
    options: tuple[str, ...] = ()
    """Of those `indicators` that have any, as JSON."""

    @functools.cached_property
    def key(self) -> str:
        facts = [self.marks, self.scored, self.indicators, self.fronts, *self.options]
        return digest(facts)[:8] if self.marks else ""


@dataclass(frozen=True)
class Job:
    """All that a worker needs to run a cell."""

    problem: Recipe
    algorithms: tuple[Recipe, ...]
    """Islands take these in turn."""
    evaluations: int
    islands: Islands | None = None
    scored: Scored = "population"
    scored_size: int | None = None
    keep_archive: bool = False
    history: History = History()
    seed: int = 1
    deliver: Callable[[Any], Any] | None = None
    """Runs in the worker, and turns the result into what the driver gets."""

    @property
    def width(self) -> int:
        """How many workers it can use at once."""
        return self.islands.count if self.islands else 1

    @property
    def kept(self) -> str:
        """Names what is kept beside the result."""
        return f"archive {self.history.key}".strip() if self.keep_archive else self.history.key


@dataclass(frozen=True, eq=False)
class Configuration:
    """An algorithm on an instance, with every setting resolved."""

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
    """Under `algorithm`, `problem` and `run`."""
    group: str = ""
    """The label of the entry whose sweep this is a point of."""
    swept: dict[str, Any] = field(default_factory=dict)
    """The swept settings as they were typed, or as a Saltelli design drew them."""
    sample: int | None = None
    """The place in a Saltelli design."""
    revisions: dict[str, int] = field(default_factory=dict)
    """Of the built-in code that it runs, by name. What is absent is at 1."""
    family: str = ""
    """The id that it has at revision 1, if that is another."""
    seeds: tuple[int, ...] = field(default=(), metadata={"kept in": "plan"})
    current: bool = field(default=True, metadata={"kept in": "plan"})
    """False once it has lost its place in the tables. Its cells are kept."""
    # Only a campaign that is being run has the rest.
    job: Job = field(default=None, metadata={"kept in": None})  # type: ignore[assignment]
    cost: float = field(default=0.0, metadata={"kept in": None})
    """Expected time, in no particular unit."""
    remark: str = field(default="", metadata={"kept in": None})
    """What the user should hear before it runs."""

    @property
    def key(self) -> tuple[str, str, int]:
        """The place in a table."""
        return self.label, self.instance, self.objectives

    @property
    def title(self) -> str:
        return title_of(self.instance, self.objectives, self.label)

    @property
    def outdated(self) -> dict[str, int]:
        """Its algorithms and problem that have been revised since, each with the revision that it ran."""
        mix = self.settings["run"].get("islands", {}).get("mix", [])
        names = [self.algorithm, *(member["name"] for member in mix)] if self.settings["run"] else []
        now = revisions_of(*names, self.problem)
        return {name: own for name in now if (own := self.revisions.get(name, 1)) < now[name]}

    def facts(self, *places: str) -> dict[str, Any]:
        """As plain data: what every archive records, and what is kept only in `places`."""
        names = (each.name for each in fields(self) if each.metadata.get("kept in", "") in ("", *places))
        return {name: getattr(self, name) for name in names}


def revised(identity: str, revisions: dict[str, int]) -> str:
    """An id under these revisions. At revision 1 it stays what it was before revisions were counted."""
    raised = {name: number for name, number in revisions.items() if number > 1}
    return digest([identity, raised]) if raised else identity


def cell_id(config_id: str, seed: int) -> str:
    return digest(f"{config_id}/{seed}".encode())


class Cell(NamedTuple):
    id: str
    configuration: Configuration
    seed: int

    def __str__(self) -> str:
        return f"{self.configuration.title}, seed {self.seed}"

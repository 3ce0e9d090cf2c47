"""Configurations, the cells that are their seeds, and the jobs that run them."""

import array
import functools
import heapq
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Literal, NamedTuple

from experiments.campaign.islands import Islands
from experiments.plugins.recipes import Recipe
from experiments.plugins.revisions import revisions_of
from problems.arrays import Floats
from problems.hashing import digest
from problems.naming import Naming
from problems.solving import Solving

Scored = Literal["population", "archive"]
Cut = Literal["truncation", "tiles"]

FIRST_FAILURE, OUT_OF_TIME = "first_failure", "ended_by_time_budget"
"""Keys among a cell's notes."""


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
    fronts: bool | None = None
    """Whether the points are kept, so that other indicators can follow them later. By default, if few."""
    options: tuple[str, ...] = ()
    """Of those `indicators` that have any, as JSON."""

    @functools.cached_property
    def key(self) -> str:
        """Names the values that are recorded."""
        facts = [self.marks, self.scored, self.indicators, bool(self.fronts), *self.options]
        return digest(facts)[:8] if self.marks else ""

    @functools.cached_property
    def fronts_key(self) -> str:
        """Names the points from which any values can be had."""
        return f"fronts-{digest([self.marks, self.scored])[:8]}"


@dataclass(frozen=True)
class Isolation:
    """What a job needs to run a user's code in a process of its own."""

    folder: Path
    """The working folder, of which the code gets a private copy."""
    writes_beside_code: bool = False
    """Then the code's folder must be private too."""
    results: Path | None = None
    """The results folder, which is never copied. Evaluations that must take turns have their lock there."""
    configuration: str = ""
    """Its id. Tasks of one configuration and seed can follow one another in one process."""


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
    solving: Solving = field(default_factory=Solving)
    start: Floats | None = field(default=None, compare=False)
    """Designs to evaluate first."""
    cut: Cut = "truncation"
    time_budget: float | None = None
    keep_evaluations: bool = False
    indicators: tuple[Recipe, ...] = ()
    """The user's own."""
    seed: int = 1
    isolation: Isolation | None = None
    """None if it runs in the worker's own process."""
    deliver: Callable[["Job", Any], Any] | None = None
    """Runs in the worker, and turns the result into what the driver gets."""

    @property
    def users_code(self) -> list[Recipe]:
        """The recipes that are not ours. The problem comes first."""
        return [recipe for recipe in (self.problem, *self.algorithms, *self.indicators) if not recipe.is_ours]

    @property
    def width(self) -> int:
        """How many workers it can use at once."""
        return (self.islands.count if self.islands else 1) * self.solving.parallel

    def kept(self, with_fronts: bool) -> str:
        """Names what is kept beside the result."""
        return " ".join(
            filter(None, (*self._extras(), self.history.key, self.history.fronts_key * with_fronts))
        )

    def _extras(self) -> list[str]:
        wanted = {
            "archive": self.keep_archive,
            "evaluations": self.keep_evaluations,
            "workdir": self.solving.workdir == "keep",
        }
        return [name for name, is_wanted in wanted.items() if is_wanted]

    def is_served_by(self, kept: str) -> bool:
        """Whether a cell that has `kept` this need not run again."""
        words, history = set(kept.split()), self.history
        has_history = not history.marks or not words.isdisjoint((history.key, history.fronts_key))
        return has_history and words.issuperset(self._extras())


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
    names: dict[str, Any] = field(default_factory=dict)
    """The facts of the problem's `naming`."""
    seeds: tuple[int, ...] = field(default=(), metadata={"kept in": "plan"})
    current: bool = field(default=True, metadata={"kept in": "plan"})
    """False once it has lost its place in the tables. Its cells are kept."""
    added: bool = field(default=False, metadata={"kept in": "plan"})
    """It did not come from the campaign's file, so it does not leave for being absent there."""
    terms: dict[str, Any] = field(default_factory=dict, metadata={"kept in": "plan"})
    """What the campaign gave every algorithm on this instance: budget, population and the set to score."""
    labelled: str = field(default="", metadata={"kept in": "plan"})
    """Which of `algorithm` and `problem` the user gave a label, which is then printed as it is."""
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
    def naming(self) -> Naming:
        return Naming.from_facts(self.names)

    @property
    def is_imported(self) -> bool:
        return not self.settings["run"]

    @property
    def outdated(self) -> dict[str, int]:
        """Its algorithms and problem that have been revised since, each with the revision that it ran."""
        mix = self.settings["run"].get("islands", {}).get("mix", [])
        names = [self.algorithm, *(member["name"] for member in mix)] if not self.is_imported else []
        now = revisions_of(*names, self.problem, settings=self.settings)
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


@dataclass(frozen=True)
class Cells:
    """Seeds by configuration. A cell is made only when it is asked for, since there may be a million."""

    groups: list[tuple[Configuration, Sequence[int]]]

    def __iter__(self) -> Iterator[Cell]:
        return (
            Cell(cell_id(each.config_id, seed), each, seed) for each, seeds in self.groups for seed in seeds
        )

    def __len__(self) -> int:
        return sum(len(seeds) for _, seeds in self.groups)

    @property
    def configurations(self) -> list[Configuration]:
        return [each for each, _ in self.groups]

    def total(self, of: Callable[[Configuration], Any]) -> Any:
        return sum(of(each) * len(seeds) for each, seeds in self.groups)

    def where(self, holds: Callable[[Cell], bool]) -> "Cells":
        chosen = (
            array.array("q", (cell.seed for cell in Cells([group]) if holds(cell))) for group in self.groups
        )
        return Cells(
            [(each, seeds) for each, seeds in zip(self.configurations, chosen, strict=True) if seeds]
        )

    def scouts_first(self) -> "Cells":
        """Begin with cells that share no algorithm or problem, so that workers compile different kernels."""
        scouts, rest, seen = [], [], set[str]()
        for each, seeds in self.groups:
            if is_scout := bool(seeds) and seen.isdisjoint(names := (each.algorithm, each.problem)):
                seen.update(names)
                scouts.append((each, seeds[:1]))
            rest.append((each, seeds[is_scout:]))
        return Cells([(each, seeds) for each, seeds in scouts + rest if seeds])

    def split(self, count: int) -> list["Cells"]:
        """Into at most `count` shards. Each cell in turn goes to the one that has the least work so far."""
        loads = [(0.0, shard) for shard in range(min(count, len(self)))]
        shards: list[dict[Configuration, list[int]]] = [{} for _ in loads]
        for each, seeds in self.groups:
            for seed in seeds:
                load, shard = loads[0]
                heapq.heapreplace(loads, (load + each.cost, shard))
                shards[shard].setdefault(each, []).append(seed)
        return [Cells(list(shard.items())) for shard in shards]

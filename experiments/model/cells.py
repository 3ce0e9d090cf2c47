"""A configuration is an algorithm on an instance, and a cell is a configuration with one seed."""

import array
import heapq
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

from experiments.model.job import Job
from experiments.model.record import RecordPart
from experiments.model.revisions import revisions_of
from problems.schema import Schema
from problems.support.arrays import Floats
from problems.support.hashing import digest

_STORED_AS = {"base_id": "family", "shared_settings": "terms"}


def title_of(instance: str, objectives: int, label: str = "") -> str:
    """Return the title of an instance or, with `label`, of a configuration."""
    return (f"{label} on " if label else "") + f"{instance}, M = {objectives}"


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
    """All settings, under the keys `algorithm`, `problem` and `run`."""
    group: str = ""
    """If this is a point of a sweep, the label of the sweep's entry."""
    swept: dict[str, Any] = field(default_factory=dict)
    """The swept settings as they were typed, or as a Saltelli design drew them."""
    sample: int | None = None
    """Its place in a Saltelli design."""
    revisions: dict[str, int] = field(default_factory=dict)
    """The revisions of the built-in code that it runs, by name. A name that is absent has revision 1."""
    base_id: str = ""
    """The id that it has at revision 1, or "" if that is `config_id`."""
    names: dict[str, Any] = field(default_factory=dict)
    """The problem's schema as plain data."""
    seeds: tuple[int, ...] = field(default=(), metadata={"kept in": "plan"})
    current: bool = field(default=True, metadata={"kept in": "plan"})
    """This is False once it no longer appears in tables. Its cells are kept."""
    added: bool = field(default=False, metadata={"kept in": "plan"})
    """Whether it came from elsewhere than the campaign's file, and so stays if the file lacks it."""
    shared_settings: dict[str, Any] = field(default_factory=dict, metadata={"kept in": "plan"})
    """What the campaign gave every algorithm on this instance, such as the budget and the population."""
    labelled: str = field(default="", metadata={"kept in": "plan"})
    """Which of `algorithm` and `problem` the user gave a label, which is then printed as it is."""
    record: str = field(default="", metadata={"kept in": "plan"})
    """For a user's problem, its `record_part` as the text `name/version`. For other problems it is empty."""
    # The remaining fields are set only while a campaign is being run.
    job: Job = field(default=None, metadata={"kept in": None})  # type: ignore[assignment]
    constraints: int = field(default=0, metadata={"kept in": None})
    data_files: dict[str, str] = field(default_factory=dict, metadata={"kept in": None})
    """Today's hashes of its data files, if `settings` has those from before a harmless edit."""
    cost: float = field(default=0.0, metadata={"kept in": None})
    """The expected time of one cell, in no particular unit."""
    reference_front: Floats | None = field(default=None, metadata={"kept in": None})
    """The front that the problem's entry gives, in the problem's own signs."""
    remark: str = field(default="", metadata={"kept in": None})
    """A message to show before it runs."""
    unused: dict[str, str] = field(default_factory=dict, metadata={"kept in": None})
    """The keys of its entry that have no effect here, each with the reason."""

    @property
    def key(self) -> tuple[str, str, int]:
        """Its place in a table: the algorithm's label, the problem's label and M."""
        return self.label, self.instance, self.objectives

    @property
    def title(self) -> str:
        return title_of(self.instance, self.objectives, self.label)

    @property
    def schema(self) -> Schema:
        return Schema.from_facts(self.names)

    @property
    def is_imported(self) -> bool:
        return not self.settings["run"]

    @property
    def outdated(self) -> dict[str, int]:
        """The revisions that it ran, for those of its algorithms and problem that have a newer one."""
        mix = self.settings["run"].get("islands", {}).get("mix", [])
        names = [self.algorithm, *(member["name"] for member in mix)] if not self.is_imported else []
        now = revisions_of(*names, self.problem, settings=self.settings)
        return {name: own for name in now if (own := self.revisions.get(name, 1)) < now[name]}

    @property
    def record_part(self) -> RecordPart:
        name, _, version = self.record.partition("/")
        return RecordPart(name, version)

    def facts(self, *places: str) -> dict[str, Any]:
        """Return as plain data the fields that every archive records, and those kept only in `places`."""
        names = (each.name for each in fields(self) if each.metadata.get("kept in", "") in ("", *places))
        return {_STORED_AS.get(name, name): getattr(self, name) for name in names}

    @staticmethod
    def from_facts(facts: dict[str, Any], seeds: Sequence[int]) -> "Configuration":
        names = {stored: name for name, stored in _STORED_AS.items()}
        return replace(
            Configuration(**{names.get(key, key): facts[key] for key in facts}), seeds=tuple(seeds)
        )


def revised(identity: str, revisions: dict[str, int]) -> str:
    """Return an id under these revisions. If all are 1, the id is unchanged."""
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
    """A set of cells, as seeds by configuration. Cells are made on demand, since there may be a million."""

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

    def distinct_kernels_first(self) -> "Cells":
        """Begin with cells that share no algorithm or problem, so that workers compile different kernels."""
        scouts, rest, seen = [], [], set[str]()
        for each, seeds in self.groups:
            if is_scout := bool(seeds) and seen.isdisjoint(names := (each.algorithm, each.problem)):
                seen.update(names)
                scouts.append((each, seeds[:1]))
            rest.append((each, seeds[is_scout:]))
        return Cells([(each, seeds) for each, seeds in scouts + rest if seeds])

    def split(self, count: int) -> list["Cells"]:
        """Split into at most `count` shards. Each cell goes to the shard with the least work so far."""
        loads = [(0.0, shard) for shard in range(min(count, len(self)))]
        shards: list[dict[Configuration, list[int]]] = [{} for _ in loads]
        for each, seeds in self.groups:
            for seed in seeds:
                load, shard = loads[0]
                heapq.heapreplace(loads, (load + each.cost, shard))
                shards[shard].setdefault(each, []).append(seed)
        return [Cells(list(shard.items())) for shard in shards]

"""Which configuration stands in which place of a table, and which seeds are wanted of it."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path

import pyarrow as pa

from experiments.campaign.cells import Description
from orchestrator.store import files

_AS_JSON = ("settings", "swept")


@dataclass(frozen=True)
class Line:
    description: Description
    seeds: tuple[int, ...] = ()
    current: bool = True
    """False once the place has gone to other settings. The cells are kept, and left out of tables."""


@dataclass
class Plan:
    lines: list[Line] = field(default_factory=list)

    @staticmethod
    def read(path: Path) -> "Plan":
        lines = []
        for row in files.read(path)[0].to_pylist():
            seeds, current = tuple(row.pop("seeds")), row.pop("current")
            lines.append(
                Line(Description(**row | {key: json.loads(row[key]) for key in _AS_JSON}), seeds, current)
            )
        return Plan(lines)

    def encode(self) -> bytes:
        columns = {
            each.name: [getattr(line.description, each.name) for line in self.lines]
            for each in fields(Description)
        }
        columns |= {key: [json.dumps(item) for item in columns[key]] for key in _AS_JSON}
        columns |= {
            "seeds": [line.seeds for line in self.lines],
            "current": [line.current for line in self.lines],
        }
        return files.encode(pa.table(columns))

    def current(self) -> list[Line]:
        return [line for line in self.lines if line.current]

    def adopt(self, grid: Sequence[Description], wanted: Iterable[Line]) -> int:
        """Give `grid` its places, and add the `wanted` seeds. Returns how many lines lost their place.

        Lines outside the grid stay, unless their problem or their sweep is no longer what its label means.
        """
        places = {each.key: each for each in grid}
        problems = {each.key[1:]: each.problem_id for each in grid}
        known = {each.config_id for each in grid}
        seeds: dict[str, set[int]] = {}
        wanted = list(wanted)
        for line in (*self.lines, *wanted):
            seeds.setdefault(line.description.config_id, set()).update(line.seeds)

        def displaced(old: Description) -> bool:
            return old.key in places or problems.get(old.key[1:], old.problem_id) != old.problem_id

        others = [line for line in self.lines if line.description.config_id not in known]
        changed = {
            line.description.group for line in others if line.current and displaced(line.description)
        } - {""}
        changed |= {each.group for each in grid if each.sample is not None}
        stale = [
            line.current and (displaced(line.description) or line.description.group in changed)
            for line in others
        ]
        self.lines = [
            Line(each, tuple(sorted(seeds[each.config_id]))) for each in grid if each.config_id in seeds
        ]
        self.lines += [
            replace(line, current=False) if out else line for line, out in zip(others, stale, strict=True)
        ]
        return sum(stale)

    def include(self, newcomers: Iterable[Line]) -> list[Line]:
        """Add lines without taking any place. Gives those whose place is held by other settings."""
        held = {line.description.key: line.description.config_id for line in self.current()}
        problems = {line.description.key[1:]: line.description.problem_id for line in self.current()}
        index = {(line.description.key, line.description.config_id): k for k, line in enumerate(self.lines)}
        conflicts = []
        for line in newcomers:
            new = line.description
            if line.current and (
                held.get(new.key, new.config_id) != new.config_id
                or problems.setdefault(new.key[1:], new.problem_id) != new.problem_id
            ):
                conflicts.append(line := replace(line, current=False))
            if line.current:
                held[new.key] = new.config_id
            k = index.setdefault((new.key, new.config_id), len(self.lines))
            old = self.lines[k] if k < len(self.lines) else line
            self.lines[k : k + 1] = [
                Line(new, tuple(sorted({*old.seeds, *line.seeds})), old.current or line.current)
            ]
        return conflicts

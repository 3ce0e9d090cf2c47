"""Which configuration stands in which place of a table, and which seeds are wanted of it."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pyarrow as pa

from experiments.campaign.cells import Configuration
from orchestrator.store import files

_AS_JSON = ("settings", "swept", "revisions")


@dataclass
class Plan:
    configurations: list[Configuration] = field(default_factory=list)

    @staticmethod
    def read(path: Path) -> "Plan":
        rows = files.read(path)[0].to_pylist()
        decoded = (row | {key: json.loads(row[key]) for key in _AS_JSON if key in row} for row in rows)
        return Plan([Configuration(**row | {"seeds": tuple(row["seeds"])}) for row in decoded])

    def encode(self) -> bytes:
        rows = [each.facts("plan") for each in self.configurations]
        encoded = [row | {key: json.dumps(row[key]) for key in _AS_JSON} for row in rows]
        return files.encode(pa.Table.from_pylist(encoded))

    def current(self) -> list[Configuration]:
        return [each for each in self.configurations if each.current]

    def adopt(self, grid: Sequence[Configuration], wanted: Iterable[Configuration]) -> int:
        """Give `grid` its places, and add the `wanted` seeds. Returns how many lines lost their place.

        Lines outside the grid stay, unless their problem or their sweep is no longer what its label means.
        """
        places = {each.key: each for each in grid}
        problems = {each.key[1:]: each.problem_id for each in grid}
        known = {each.config_id for each in grid}
        seeds: dict[str, set[int]] = {}
        wanted = list(wanted)
        for each in (*self.configurations, *wanted):
            seeds.setdefault(each.config_id, set()).update(each.seeds)

        def displaced(old: Configuration) -> bool:
            return old.key in places or problems.get(old.key[1:], old.problem_id) != old.problem_id

        others = [each for each in self.configurations if each.config_id not in known]
        changed = {each.group for each in others if each.current and displaced(each)} - {""}
        changed |= {each.group for each in grid if each.sample is not None}
        stale = [each.current and (displaced(each) or each.group in changed) for each in others]
        self.configurations = [
            replace(each, seeds=tuple(sorted(seeds[each.config_id])))
            for each in grid
            if each.config_id in seeds
        ]
        self.configurations += [
            replace(each, current=False) if out else each for each, out in zip(others, stale, strict=True)
        ]
        return sum(stale)

    def include(self, newcomers: Iterable[Configuration]) -> list[Configuration]:
        """Add lines without taking any place. Gives those whose place is held by other settings."""
        held = {each.key: each.config_id for each in self.current()}
        problems = {each.key[1:]: each.problem_id for each in self.current()}
        index = {(each.key, each.config_id): k for k, each in enumerate(self.configurations)}
        conflicts = []
        for each in newcomers:
            new = each
            if each.current and (
                held.get(new.key, new.config_id) != new.config_id
                or problems.setdefault(new.key[1:], new.problem_id) != new.problem_id
            ):
                conflicts.append(each := replace(each, current=False))
            if each.current:
                held[new.key] = new.config_id
            k = index.setdefault((new.key, new.config_id), len(self.configurations))
            old = self.configurations[k] if k < len(self.configurations) else each
            self.configurations[k : k + 1] = [
                replace(
                    new, seeds=tuple(sorted({*old.seeds, *each.seeds})), current=old.current or each.current
                )
            ]
        return conflicts

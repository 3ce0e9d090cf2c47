"""The plan says which configuration fills each place of a table, and which of its seeds are wanted.

The tables show the campaign as it was last run. What came from elsewhere stays while it is comparable.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from experiments.config.start_entries import start_name
from experiments.model.cells import Configuration
from orchestrator.store import files
from orchestrator.store.format_1 import completed

_AS_JSON = ("settings", "swept", "revisions", "names", "terms")

Ran = Mapping[str, Sequence[int]]
"""The seeds that the folder holds, by configuration id."""


@dataclass
class Plan:
    configurations: list[Configuration] = field(default_factory=list)
    """The configurations of the last campaign, and then the others, the most recent first."""
    seeds: list[int] | None = None
    """The seeds that the campaign's file gives."""
    made: float = 0.0
    """The time at which that campaign was started."""

    @staticmethod
    def read(path: Path) -> "Plan":
        table, known = files.read(path)
        decoded = (
            row | {key: json.loads(row[key]) for key in _AS_JSON if key in row} for row in table.to_pylist()
        )
        configurations = [Configuration.from_facts(row, row["seeds"]) for row in decoded]
        for shared in (each.shared_settings for each in configurations if each.shared_settings.get("start")):
            shared["start"] = start_name(shared["start"])  # release 0.2 recorded the whole path
        if known is None:
            return Plan(*completed(configurations, path.with_name("campaign.used.yaml")))
        return Plan(configurations, **known)

    def encode(self) -> bytes:
        rows = [each.facts("plan") for each in self.configurations]
        encoded = [row | {key: json.dumps(row[key]) for key in _AS_JSON} for row in rows]
        return files.encode(pa.Table.from_pylist(encoded), {"seeds": self.seeds, "made": self.made})

    def current(self) -> list[Configuration]:
        return [each for each in self.configurations if each.current and each.seeds]

    def wanted(self) -> dict[str, frozenset[int]]:
        """Return the seeds that appear in tables, by configuration id."""
        shared: dict[tuple[int, ...], frozenset[int]] = {}
        return {
            each.config_id: shared.get(each.seeds) or shared.setdefault(each.seeds, frozenset(each.seeds))
            for each in self.current()
        }

    def follow_seeds(self, seeds: list[int] | None, ran: Ran) -> None:
        """Take the file's seeds. Seeds from the command line add up, until the file's own are edited."""
        if seeds and self.seeds and seeds != self.seeds and (own := set(seeds)) != set(self.seeds):
            self.configurations = [
                each
                if each.is_imported
                else replace(each, seeds=tuple(sorted(own & {*each.seeds, *ran.get(each.config_id, ())})))
                for each in self.configurations
            ]
        self.seeds = seeds

    def adopt(self, grid: Sequence[Configuration], ran: Ran) -> list[Configuration]:
        """Make `grid` the campaign of the tables.

        Return the configurations with results that it displaces.
        """
        seeds = _seeds_of((*self.configurations, *grid))
        known = {each.config_id for each in grid}
        others = [
            each
            for each in self.configurations
            if each.config_id not in known and (each.seeds or each.config_id in ran)
        ]
        places = _Places(grid)
        placed = [places.give(each) for each in others]
        self.configurations = [*(replace(each, seeds=seeds[each.config_id]) for each in grid), *placed]
        return [
            old
            for old, new in zip(others, placed, strict=True)
            if old.current and not new.current and old.config_id in ran
        ]

    def conflicts(self, newcomers: Iterable[Configuration]) -> list[Configuration]:
        """Return the newcomers whose place in a table is held by other settings."""
        held = {each.key: each.config_id for each in self.current()}
        return [new for new in newcomers if held.get(new.key, new.config_id) != new.config_id]

    def include(self, newcomers: Iterable[Configuration]) -> list[Configuration]:
        """Add configurations without displacing any. Return those that do not fit beside what is there."""
        held = {each.key: each.config_id for each in self.current()}
        problems = {each.key[1:]: each.problem_id for each in self.current()}
        shared_settings = {
            each.key[1:]: each.shared_settings for each in self.current() if each.shared_settings
        }
        index = {(each.key, each.config_id): k for k, each in enumerate(self.configurations)}
        conflicts = []
        for new in newcomers:
            if new.current and new.seeds and held.get(new.key) != new.config_id:
                row = new.key[1:]
                fits = new.key not in held and problems.setdefault(row, new.problem_id) == new.problem_id
                if fits and _alike(new.shared_settings, shared_settings.get(row, {})):
                    held[new.key] = new.config_id
                else:
                    conflicts.append(new := replace(new, current=False, added=False))
            k = index.setdefault((new.key, new.config_id), len(self.configurations))
            old = self.configurations[k] if k < len(self.configurations) else new
            current = held.get(new.key) == new.config_id or (old.current and not (old.seeds or new.seeds))
            self.configurations[k : k + 1] = [
                replace(old, current=current, seeds=_seeds_of((old, new))[new.config_id])
            ]
        seeds = _seeds_of(self.current())  # one configuration under two labels has the same cells
        self.configurations = [
            replace(each, seeds=seeds[each.config_id]) if each.current and each.seeds else each
            for each in self.configurations
        ]
        return conflicts


class _Places:
    """Decides which earlier configurations can stay in the tables, beside a campaign's own grid."""

    def __init__(self, grid: Sequence[Configuration]) -> None:
        self.taken = {each.key for each in grid}
        self.rows = {each.key[1:]: each for each in grid}
        self.by_problem = {each.problem_id: each for each in reversed(grid)}

    def give(self, earlier: Configuration) -> Configuration:
        """Return the configuration as current if it is comparable, under its problem's present label."""
        row = self.rows.get(earlier.key[1:])
        if not row or row.problem_id != earlier.problem_id:
            row = self.by_problem.get(earlier.problem_id, row)
        if row is None:
            comparable = earlier.is_imported
        else:
            comparable = row.problem_id == earlier.problem_id and (
                earlier.is_imported
                or (earlier.added and _alike(earlier.shared_settings, row.shared_settings))
            )
            earlier = replace(earlier, instance=row.instance) if comparable else earlier
        if not comparable:
            return replace(earlier, current=False)
        if earlier.key in self.taken:  # other settings or code have replaced it
            return replace(earlier, current=False, added=False)
        self.taken.add(earlier.key)
        return replace(earlier, current=True)


def _alike(ours: dict[str, Any], theirs: dict[str, Any]) -> bool:
    return all(ours[key] == theirs[key] for key in ours.keys() & theirs.keys())


def _seeds_of(configurations: Iterable[Configuration]) -> dict[str, tuple[int, ...]]:
    seeds: dict[str, tuple[int, ...]] = {}
    for each in configurations:
        if (known := seeds.setdefault(each.config_id, each.seeds)) != each.seeds:
            seeds[each.config_id] = tuple(sorted({*known, *each.seeds}))
    return seeds

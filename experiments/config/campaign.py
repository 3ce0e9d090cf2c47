"""Loads a campaign file and checks it as a whole."""

import contextlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from experiments.config import dict_input, kept_campaign, values, yaml_tree
from experiments.config.algorithm_entries import RUN_KEYS, Entry, entries
from experiments.config.filters import choose
from experiments.config.front_entries import FrontReader, given_fronts
from experiments.config.indicator_entries import read_indicators
from experiments.config.presets import find_campaign
from experiments.config.problem_entries import CELL_KEYS, Instance, instances
from experiments.config.resolving import configure, shared_settings_of
from experiments.config.start_entries import KnownReader, Reader, Starts
from experiments.config.yaml_tree import LocatedError, Node, Text, located, placed
from experiments.model.cells import Cells, Configuration
from experiments.scoring.indicators import Indicator
from experiments.usercode.imports import Imports
from problems.support.settings import fold, match_name
from problems.support.text import read_text
from problems.support.unused import warn_unused

MAX_CELLS = 1_000_000

_KEYS = (
    *("name", "description", "algorithms", "problems", "objectives", "edition", "seeds", "population"),
    *(*RUN_KEYS, "indicators", "history", "keep_archive", "timeout", *CELL_KEYS),
)
_ALIASES = {"M": "objectives", "N": "population", "runs": "seeds"}


@dataclass(frozen=True)
class Campaign:
    name: str
    description: str
    text: str
    configurations: list[Configuration]
    whole_grid: list[Configuration]
    """The configurations before any filter."""
    seeds: list[int]
    """The seeds of the file itself, whatever the command line asks for."""
    indicators: dict[str, Indicator]
    timeout: float | None
    working_folder: Path
    """The folder from which the relative paths in the user's code start."""
    folder: Path
    """The folder from which the relative paths in the campaign start."""
    start_paths: frozenset[Path] = frozenset()
    front_paths: frozenset[Path] = frozenset()

    def narrowed(
        self, algorithms: Sequence[str] = (), problems: Sequence[str] = (), objectives: Sequence[Any] = ()
    ) -> "Campaign":
        """Return the campaign with only what the filters name. An algorithm that was added always stays."""
        added = {each.label for each in self.configurations if each.added}
        algorithms = [*algorithms, *added] if algorithms else ()
        return replace(self, configurations=choose(self.configurations, algorithms, problems, objectives))

    def replacing(self, swaps: Mapping[tuple[str, str, int], Configuration]) -> "Campaign":
        """Return the campaign with the configurations in `swaps` in place of those with the same keys."""
        chosen, whole = (
            [swaps.get(each.key, each) for each in own] for own in (self.configurations, self.whole_grid)
        )
        return replace(self, configurations=chosen, whole_grid=whole)

    def planned_grid(self) -> list[Configuration]:
        """Return the whole grid, in which only the configurations that the filters chose have seeds."""
        chosen = {each.key: each for each in self.configurations}
        return [chosen.get(each.key) or replace(each, seeds=()) for each in self.whole_grid]

    def cells(self, shard: tuple[int, int] = (1, 1)) -> Cells:
        """Return the distinct cells, longest first."""
        distinct = {each.config_id: each for each in reversed(self.configurations)}
        # The base id breaks ties, so that a new revision moves no cell to another shard.
        ordered = sorted(distinct.values(), key=lambda each: (-each.cost, each.base_id or each.config_id))
        cells = Cells([(each, each.seeds) for each in ordered])
        return cells if shard[1] == 1 else next(iter(cells.split(shard[1])[shard[0] - 1 :]), Cells([]))


class CampaignFile:
    """A file, a preset or a dict, whose problems are built once for any algorithms that are put on them."""

    def __init__(
        self,
        source: str | Path | Mapping[str, Any],
        *,
        read_start: Reader | None = None,
        read_known: KnownReader | None = None,
        read_front: FrontReader | None = None,
    ) -> None:
        Imports.current = Imports()  # the files that users' code read at an earlier import may have changed
        if isinstance(source, Mapping):
            root = dict_input.tree_of(source)
            path, text = Path("campaign"), dict_input.as_yaml(root)
        else:
            path = find_campaign(source)
            text = read_text(path, yaml_tree.MAX_BYTES)
            root = yaml_tree.parse(text, str(path))
        self.folder, self.working_folder = kept_campaign.folders_of(text, path)
        self.grid = grid = top_level(root)
        self.text = kept_campaign.without_header(text)
        self.name = values.label(grid["name"], "name") if "name" in grid else path.stem
        self.seeds = values.seeds(grid["seeds"]) if "seeds" in grid else [1]
        self._starts = Starts(read_start, read_known, self.folder)
        with contextlib.chdir(self.working_folder):
            self.problems = instances(grid, self.folder)
            self._fronts, self._front_paths = given_fronts(self.problems, self.folder, read_front)
            usual = placed(Text("igd, hv"), root.where)
            self.indicators = read_indicators(grid.get("indicators", usual), self.folder, self.problems)

    def algorithms(self, seeds: int = 1) -> list[Entry]:
        found: list[Entry] = []
        with contextlib.chdir(self.working_folder):
            for node in values.listed(self.grid["algorithms"], "algorithms"):
                found += entries(node, self.folder)
                _require_few(node, len(found) * len(self.problems) * seeds)
        return found

    def configurations(
        self, algorithms: list[Entry], problems: list[Instance], seeds: Sequence[int]
    ) -> list[Configuration]:
        with contextlib.chdir(self.working_folder):
            configured = _configure_all(algorithms, problems, self.grid, self.indicators, self._starts)
        wanted = tuple(seeds)
        return [
            replace(each, seeds=wanted, reference_front=self._fronts.get(each.problem_id))
            for each in configured
        ]

    def campaign(self, configurations: list[Configuration]) -> Campaign:
        grid = self.grid
        return Campaign(
            self.name,
            values.shown(grid["description"], 10_000).strip() if "description" in grid else "",
            self.text,
            configurations,
            configurations,
            self.seeds,
            self.indicators,
            values.seconds(grid["timeout"], "timeout") if "timeout" in grid else None,
            self.working_folder,
            self.folder,
            self._starts.paths,
            self._front_paths,
        )


def load(
    source: str | Path | Mapping[str, Any], *, seeds: Any = None, added: Sequence[Any] = (), **readers: Any
) -> Campaign:
    """Read a file, a preset or a dict. `seeds` and `added` algorithms come from the command line."""
    if seeds is not None:
        listing = seeds if isinstance(seeds, str | int) else ",".join(f"{seed}-{seed}" for seed in seeds)
        seeds = values.seeds(placed(Text(listing), "--seeds"))
    file, here = CampaignFile(source, **readers), Path.cwd()
    algorithms = file.algorithms(len(seeds := seeds or file.seeds))
    with contextlib.chdir(file.working_folder):
        for one in added:
            algorithms += [
                replace(each, added=True) for each in entries(dict_input.added_algorithm(one), here)
            ]
    configured = file.configurations(algorithms, file.problems, seeds)
    _warn_of_unused_keys(configured)
    warn_unused({"The key tune": any(each.ranges for each in algorithms)}, "only `manyfront tune` reads it")
    if not any(each.job.scored_size for each in configured):
        warn_unused({"The key cut": file.grid.get("cut")}, "there is no scored_size to cut to")
    return file.campaign(configured)


def top_level(root: Node) -> dict[str, Node]:
    grid = values.keyed(root, "key", _KEYS, _ALIASES)
    for key in ("algorithms", "problems"):
        if key not in grid:
            raise LocatedError(root, f"the key '{key}' is required")
    return grid


def _require_few(node: Node, cells: int) -> None:
    if cells > MAX_CELLS:
        raise LocatedError(node, f"the grid has {cells:,} cells or more; the limit is {MAX_CELLS:,}")


def _configure_all(
    algorithms: list[Entry],
    problems: list[Instance],
    grid: dict[str, Node],
    indicators: dict[str, Indicator],
    starts: Starts,
) -> list[Configuration]:
    names = list({name: None for each in problems for name in (each.label, each.ref.label)})
    configurations: dict[tuple[str, str, int], Configuration] = {}
    shared_settings = {instance: shared_settings_of(instance, grid) for instance in problems}
    for entry in _with_distinct_labels(algorithms):
        for name in entry.only_problems:
            with located(name):
                match_name("problem of this campaign", str(name), names)
        chosen = [instance for instance in problems if entry.runs_on(instance)]
        if not chosen:
            raise LocatedError(entry.origin, f"{entry.label} is limited to no instance of the campaign")
        for instance in chosen:
            made = replace(
                configure(entry, instance, grid, indicators, starts),
                added=entry.added,
                shared_settings=shared_settings[instance],
            )
            if configurations.setdefault(made.key, made) is not made:
                raise LocatedError(entry.origin, f"'{entry.label}' is listed twice; give each a label")
    return list(configurations.values())


def _warn_of_unused_keys(configurations: list[Configuration]) -> None:
    """Name each key of an entry that has no effect at any point of its sweep, on any instance."""
    by_entry: dict[str, dict[str, str]] = {}
    for each in configurations:
        so_far = by_entry.setdefault(each.group or each.label, each.unused)
        by_entry[each.group or each.label] = {key: so_far[key] for key in so_far if key in each.unused}
    for label, unused in by_entry.items():
        for key, reason in unused.items():
            warn_unused({f"The setting {key} of {label}": True}, reason)


def _with_distinct_labels(algorithms: list[Entry]) -> list[Entry]:
    """Add its version or its settings to the label of each unlabelled entry that repeats an algorithm."""
    seen, labelled = set(), []
    sources = Counter(label for label, _ in {(entry.label, entry.ref.source) for entry in algorithms})
    for entry in algorithms:
        if sources[entry.label] > 1 and not entry.has_label and entry.ref.kept_version:
            entry = replace(entry, label=f"{entry.label}@{entry.ref.kept_version}")
        limited = entry.only_problems or entry.only_objectives
        if entry.label in seen and not limited and fold(entry.label) in fold(entry.ref.name):
            islands = {f"islands.{key}": node for key, node in (entry.islands or {}).items()}
            own = entry.nodes | entry.run | islands
            entry = replace(
                entry, label=" ".join([entry.label, *(f"{k}={values.shown(v)}" for k, v in own.items())])
            )
        seen.add(entry.label)
        labelled.append(entry)
    return labelled

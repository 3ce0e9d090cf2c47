"""Other tools' final fronts, as cells of a results folder."""

import logging
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from algorithms.operators.dominance import pareto_set
from experiments.campaign.campaign import load
from experiments.campaign.cells import Configuration, cell_id
from experiments.campaign.presets import PRESETS
from experiments.campaign.problem_entries import Instance
from experiments.campaign.values import checked_label
from experiments.plugins.recipes import Recipe
from experiments.plugins.revisions import revisions_of
from experiments.scoring.indicators import Indicator, get_indicator
from orchestrator.exchange.front_files import hints, read_front
from orchestrator.execution.result import Result
from orchestrator.store import archives
from orchestrator.store.folder import Folder
from orchestrator.store.references import load_reference
from orchestrator.store.rescoring import rescore, warn_of_errors
from problems.arrays import Floats
from problems.hashing import digest
from problems.registry import PROBLEMS
from problems.settings import InputError, match_name

log = logging.getLogger("manyfront")


@dataclass(frozen=True)
class Flags:
    """What the command line says about the files."""

    algorithm: str
    problem: str | None = None
    objectives: int | None = None
    seed: int | None = None
    edition: str | None = None


@dataclass(frozen=True)
class _Front:
    path: Path
    configuration: Configuration
    seed: int
    f: Floats


def import_fronts(paths: list[Path], flags: Flags, out: Path, indicators: dict[str, Indicator]) -> int:
    """Every file is read and checked before the first is written. Gives the number of new cells."""
    flags = replace(flags, algorithm=checked_label(flags.algorithm, "--algorithm"))
    folder, files = Folder(out, may_be_new=True), _expanded(paths)
    if flags.seed is not None and not 0 <= flags.seed < 2**63:
        raise InputError(f"--seed: got {flags.seed}; allowed: a whole number from 0")
    fronts: list[_Front] = []

    def read() -> None:
        fronts.extend(_read(path, flags, folder, alone=len(files) == 1) for path in files)
        _new_among(fronts, folder)

    with folder.writing(read):
        folder.indicators = (folder.indicators | indicators) or _default_indicators(flags)
        new = _new_among(fronts, folder)
        folder.plan.include(replace(front.configuration, seeds=(front.seed,)) for front in fronts)
        folder.save_plan()
        for front in new:
            result = Result(np.empty((len(front.f), 0)), front.f, notes={"file": front.path.name})
            record = archives.new_record(front.configuration, front.seed)
            reference = load_reference(folder, front.configuration)
            folder.put(archives.pack(record, result, reference, folder.indicators, None))
        rescore(folder)
        warn_of_errors(folder)
    _warn_of_copies(folder, {front.configuration.config_id for front in fronts}, flags.algorithm)
    return len(new)


def _expanded(paths: list[Path]) -> list[Path]:
    named = set(paths)
    files = [file for path in paths for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
    files = [
        file for file in dict.fromkeys(files) if file in named or (file.is_file() and file.name[0] != ".")
    ]
    if not files:
        raise InputError(f"there is no file in {', '.join(map(str, paths))}")
    return files


def _default_indicators(flags: Flags) -> dict[str, Indicator]:
    if flags.edition == "2017":
        return load(PRESETS["cec2017"]).indicators
    return {name: get_indicator(name) for name in ("igd", "hv")}


def _read(path: Path, flags: Flags, folder: Folder, alone: bool) -> _Front:
    told = hints(path)
    problem = flags.problem or told.problem
    objectives = flags.objectives or told.objectives
    seed = next((seed for seed in (flags.seed, told.seed, 1 if alone else None) if seed is not None), None)
    f = read_front(path, objectives)
    if problem is None or seed is None:
        missing = "problem" if problem is None else "seed"
        raise InputError(
            f"{path}: its name gives no {missing}; name it like RVEA_MaF10_M5_7.txt, or give --{missing}"
        )
    try:
        configuration = _describe(flags, problem, f.shape[1], folder)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for named, used in ((told.problem, configuration.problem), (told.objectives, configuration.objectives)):
        if named and named != used:
            raise InputError(f"{path}: its name says {named}, but the options say {used}")
    return _Front(path, configuration, seed, f)


def _describe(flags: Flags, problem: str, objectives: int, folder: Folder) -> Configuration:
    """On the folder's own instance of the problem if it has one, so that the runs share its tables."""
    known = {each.instance: each for each in folder.plan.current() if each.objectives == objectives}
    name = match_name("problem", problem, list(dict.fromkeys([*known, *PROBLEMS])))
    like = known.get(name)
    edition = {"edition": flags.edition} if flags.edition and name.startswith("maf") else {}
    if like and edition.items() - like.settings["problem"].items():
        theirs = like.settings["problem"].get("edition")
        raise InputError(
            f"{folder.path} holds {name} in the {theirs} edition, not {flags.edition}; choose another --out"
        )
    if like is None:
        made = Instance.of(Recipe("problem", name), {"objectives": objectives, **edition})
        settings = {"problem": made.recipe.identity | made.settings}
        like = Configuration(
            "",
            "",
            name,
            objectives,
            "",
            name,
            made.id,
            made.problem.variables,
            None,
            settings,
            revisions=revisions_of(name),
        )
    return replace(
        like,
        config_id=digest(["imported", flags.algorithm, like.problem_id]),
        label=flags.algorithm,
        algorithm=flags.algorithm,
        population=None,
        settings={"algorithm": {"name": flags.algorithm}, "problem": like.settings["problem"], "run": {}},
        group="",
        swept={},
        sample=None,
        revisions={like.problem: like.revisions.get(like.problem, 1)},
        family="",
    )


def _new_among(fronts: list[_Front], folder: Folder) -> list[_Front]:
    """The fronts that the folder lacks, each cut to its non-dominated rows. Nothing is ever overwritten."""
    held = {each.key: each.config_id for each in folder.plan.current()}
    seen: dict[str, Path] = {}
    new = []
    for front in fronts:
        config_id = front.configuration.config_id
        cell = cell_id(config_id, front.seed)
        f = front.f[pareto_set(front.f * load_reference(folder, front.configuration).signs)]
        if held.get(front.configuration.key, config_id) != config_id:
            raise InputError(
                f"--algorithm: '{front.configuration.label}' labels runs of our own here; choose another"
            )
        if seen.setdefault(cell, front.path) != front.path:
            raise InputError(f"{seen[cell]} and {front.path} are both run {front.seed} of the same instance")
        if cell not in folder.summary.rows:
            new.append(replace(front, f=f))
        elif folder.summary.rows[cell]["front"] != archives.front_digest(f):
            raise InputError(
                f"{front.path}: run {front.seed} is imported already, with other points; "
                "choose another --seed or --algorithm"
            )
    return new


def _warn_of_copies(folder: Folder, config_ids: set[str], label: str) -> None:
    fronts = Counter(
        (row["config_id"], row["front"])
        for row in folder.summary.rows.values()
        if row["config_id"] in config_ids
    )
    if copies := fronts.total() - len(fronts):
        log.warning(
            f"{copies} of {label}'s {fronts.total()} runs are copies of another. "
            "They count in means, but not in tests."
        )

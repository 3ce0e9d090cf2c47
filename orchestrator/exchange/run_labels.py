"""Turns files and the options of `import` into runs, each with its algorithm, instance and seed."""

import contextlib
import functools
import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from algorithms import SPELLINGS
from experiments.model.cells import Configuration
from orchestrator.exchange import platemo
from orchestrator.exchange.file_names import Hints, hints, problem_in
from orchestrator.exchange.front_files import read_runs
from orchestrator.exchange.instances import Instances, imported
from orchestrator.exchange.text_runs import Contents, Expected, Run
from problems.problem import checked_front
from problems.registry import PROBLEMS, get_problem
from problems.support.arrays import Floats
from problems.support.settings import InputError, fold
from problems.support.text import checked_label
from problems.support.unused import warn_unused


@dataclass(frozen=True)
class Flags:
    """What the command line says about the files."""

    algorithm: str | None
    problem: str | None = None
    objectives: int | None = None
    seed: int | None = None
    edition: str | None = None
    columns: Sequence[str] = ()
    maximize: Sequence[str] = ()


@dataclass(frozen=True)
class Front:
    path: Path
    configuration: Configuration
    seed: int
    f: Floats
    left_out: Counter[str]
    x: Floats | None = None
    """The variables, if the file has them. They serve only to check the problem."""


def read_fronts(files: list[Path], flags: Flags, instances: Instances) -> list[Front]:
    own = [flags.problem] if flags.problem and flags.problem.lower() not in PROBLEMS else []
    told = {path: hints(path, own, flags.algorithm or "") for path in files}
    if own and not instances.name_of(own[0]):
        _require_own_problem(own[0], told, instances)
    contents = {path: _read(path, told[path], flags, instances) for path in files}
    labels = _labels(
        {run.algorithm or told[path].algorithm for path in files for run in contents[path].runs}, flags
    )
    fronts, peers_settings = [], _peers_settings(contents, told, flags, instances)
    for path, each in contents.items():
        try:
            seeds = _seeds(each.runs, told[path], flags, len(files) == 1)
            for k, (run, seed) in enumerate(zip(each.runs, seeds, strict=True)):
                row = _row(run, each, told[path], flags, instances, peers_settings.get(path, {}))
                configuration = imported(row, labels[run.algorithm or told[path].algorithm])
                f = run.f[:, instances.order(row, each.names)]
                fronts.append(Front(path, configuration, seed, f, Counter() if k else each.left_out, run.x))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    if not any("edition" in front.configuration.settings["problem"] for front in fronts):
        warn_unused({"--edition": flags.edition}, "none of these problems has editions")
    if all(front.seed != flags.seed for front in fronts):
        warn_unused({"--seed": flags.seed}, "the files number their own runs")
    return fronts


def _peers_settings(
    contents: dict[Path, Contents], told: dict[Path, Hints], flags: Flags, instances: Instances
) -> dict[Path, dict[str, Any]]:
    """Return for each file the settings in which its tool's problem differs from ours, and say so."""
    groups: dict[tuple[str | None, int], list[Path]] = {}
    for path, each in contents.items():
        name = instances.name_of(flags.problem or told[path].problem or "")
        groups.setdefault((name, each.runs[0].f.shape[1]), []).append(path)
    found: dict[Path, dict[str, Any]] = {}
    for (name, m), paths in groups.items():
        fronts = [run.f for path in paths for run in contents[path].runs]
        settings, remark = platemo.own_settings(name or "", paths, fronts)
        if remark:
            logging.getLogger("manyfront").warning(f"{name}, M = {m}: {remark}.")
        found |= dict.fromkeys(paths, settings)
    return found


def _require_own_problem(name: str, told: dict[Path, Hints], instances: Instances) -> None:
    without = [path for path, each in told.items() if each.problem is None]
    if not any(each.problem and fold(each.problem) == fold(name) for each in told.values()):
        if not problem_in(name):
            instances.require_no_misspelling(name)
    elif without:
        raise InputError(f"{without[0]}: the other files are named after {name}, and this one is not")


def _read(path: Path, told: Hints, flags: Flags, instances: Instances) -> Contents:
    problem = instances.problem_of(flags.problem or told.problem or "")
    objectives = flags.objectives or told.objectives or _only_objectives(problem, instances)
    is_one_run = flags.seed is not None or told.seed is not None
    is_impossible = functools.partial(_is_impossible, problem)
    schema = instances.schema_of(flags.problem or told.problem or "")
    contents = read_runs(path, Expected(objectives, flags.columns, is_one_run, is_impossible, schema))
    for doubt in contents.doubts:
        logging.getLogger("manyfront").warning(f"{path}: {doubt}.")
    return contents


def _only_objectives(problem: str, instances: Instances) -> int | None:
    if problem in PROBLEMS:
        return 2 if PROBLEMS[problem][0].model_fields["objectives"].default == 2 else None
    counts = {each.objectives for each in instances.known if each.problem == problem and each.variables}
    return counts.pop() if len(counts) == 1 else None


def _is_impossible(problem: str, point: Floats) -> bool:
    """Return whether a point is clearly better than a part of the true front."""
    with contextlib.suppress(InputError):
        made = get_problem(problem, objectives=len(point))
        if (front := checked_front(made)) is not None:
            lead = (front - point) * made.signs
            return bool(((lead >= 0).all(axis=1) & (lead > 0.05 * np.ptp(front, axis=0)).all(axis=1)).any())
    return False


def _labels(authors: set[str], flags: Flags) -> dict[str, str]:
    """Return a label for each algorithm that the files name. Two algorithms never share one."""

    def spelling(name: str) -> str:
        return next((own for other, own in SPELLINGS.items() if fold(other) == fold(name)), fold(name))

    names = {spelling(author): author for author in sorted(authors) if author}
    if flags.algorithm and len(names) < 2:
        return dict.fromkeys(authors, flags.algorithm)
    if "" in authors or (flags.algorithm and spelling(flags.algorithm) not in names):
        several = f"the files are of {', '.join(list(names.values())[:8])}; import each of them by itself"
        raise InputError(
            f"--algorithm: {several}"
            if len(names) > 1
            else "the files' names give no algorithm; give --algorithm"
        )
    names |= {spelling(flags.algorithm): flags.algorithm} if flags.algorithm else {}
    return {author: checked_label(names[spelling(author)], "algorithm") for author in authors}


def _seeds(runs: list[Run], told: Hints, flags: Flags, alone: bool) -> Iterator[int]:
    sizes, seen = Counter((run.problem, run.algorithm) for run in runs), Counter[object]()
    for run in runs:
        seen[group := (run.problem, run.algorithm)] += 1
        if sizes[group] > 1:
            choices = [run.number, seen[group] - 1 + (1 if flags.seed is None else flags.seed)]
        else:
            choices = [flags.seed, told.seed, run.number, 1 if alone else None]
        if (seed := next((each for each in choices if each is not None), None)) is None:
            raise InputError("its name gives no seed; name it like RVEA_MaF10_M5_7.txt, or give --seed")
        yield seed


def _row(
    run: Run, contents: Contents, told: Hints, flags: Flags, instances: Instances, settings: dict[str, Any]
) -> Configuration:
    inside = run.problem and (found[1] if (found := problem_in(run.problem)) else run.problem)
    name, m = flags.problem or inside or told.problem, run.f.shape[1]
    if not name:
        raise InputError("its name gives no problem; name it like RVEA_MaF10_M5_7.txt, or give --problem")
    if not flags.problem and not instances.name_of(name):
        raise InputError(
            f"{name} is not built in. To score it against the pooled front, give --problem {name}"
        )
    for said in filter(None, (told.problem, inside)):
        is_a_problem = (
            said is told.problem or problem_in(said) or len({each.problem for each in contents.runs}) > 1
        )
        if (
            is_a_problem
            and fold(instances.problem_of(said)) != fold(instances.problem_of(name))
            and not _names_code(name, said, instances)
        ):
            raise InputError(f"it is of {said}, by its name or its contents, but would be imported as {name}")
    if told.objectives not in (None, m):
        raise InputError(f"its name says M = {told.objectives}, but the options say {m}")
    for wrong in set(flags.maximize) - {str(k + 1) for k in range(m)}:
        raise InputError(f"--maximize: got '{wrong}'; allowed: numbers of objectives, from 1 to {m}")
    maximize = [str(k + 1) in flags.maximize for k in range(m)] if flags.maximize else contents.maximize
    return instances.find(name, m, told.variables or contents.variables, maximize, settings)


def _names_code(name: str, said: str, instances: Instances) -> bool:
    """Return whether `name` is a user's code, which may be the variant that a file is named after."""
    return ":" in instances.problem_of(name) and said.lower() not in PROBLEMS

"""Makes all checks of `manyfront verify`, the cheapest first."""

import contextlib
import functools
import json
import logging
import random
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from experiments.analysis.bayesian import relative_gains
from experiments.analysis.curves import losses_of
from experiments.analysis.statistics import signed_rank
from experiments.model.cells import Cell
from experiments.model.own_indicators import can_score
from experiments.model.result import Result
from experiments.scoring.conventions import basis_of, read_conventions
from orchestrator.store import archives
from orchestrator.store.folder import Folder
from orchestrator.store.packs import unpacked
from orchestrator.store.results import Results
from orchestrator.store.summary_row import Row
from orchestrator.support.versions import versions
from orchestrator.verification import contents
from orchestrator.verification.checks import Check, compared
from orchestrator.verification.repeating import (
    CampaignCopy,
    CannotRepeat,
    evaluate_again,
    obstacle,
    run_again,
)
from problems.jit.cache import processor
from problems.support.arrays import Floats
from problems.support.settings import InputError
from problems.support.text import listing, plural

_LEVEL, _FEWEST_PAIRS = 0.01, 8  # fewer pairs cannot reach that level
_DECIDE_THE_BITS = ("processor", "python", "numpy", "numba", "scipy", "moocore")

log = logging.getLogger("manyfront")


def verify(path: Path, reruns: int, run_code: bool) -> list[Check]:
    folder = (unpacked(path) if path.is_file() else Folder(path)).scan()
    if folder.is_running():
        raise InputError(f"a campaign is running in {path}; verify it when that has ended")
    results, checks = Results(folder), [Check(title) for title in ("Archives", "Scores", "Designs", "Reruns")]
    stored, scores, designs, cells = checks
    checks[:0] = contents.checksums(results)
    reference_of, repeatable, evaluated = functools.lru_cache(1)(results.reference), [], set[str]()
    sound: list[Cell] = []
    instances = {each.problem_id: each for each in results.configurations}
    with tempfile.TemporaryDirectory(prefix="manyfront-", ignore_cleanup_errors=True) as home:
        copy = CampaignCopy(folder, Path(home)) if run_code else None
        for run in contents.stored_runs(results, stored):
            each = run.cell.configuration
            contents.score_again(run, results, reference_of(instances[each.problem_id]), scores)
            _check_designs(run, copy, designs, evaluated)
            sound.append(run.cell)
        sound += contents.taken_runs(results, taken := Check("Baselines"))
        checks[-1:-1] = [taken] if taken.counts else []
        for cell in sound:
            if reason := obstacle(cell.configuration, folder.summary.rows[cell.id]["notes"], run_code):
                cells.count("not checked", reason)
            else:
                repeatable.append(cell)
        # The sample has no seed, so that nobody can know beforehand which cells it will hold.
        sample = random.sample(repeatable, min(reruns, len(repeatable)))
        for _ in repeatable[len(sample) :]:
            cells.count("not checked", "they are not in the sample of --rerun")
        _check_reruns(sample, results, copy, cells)
    return checks


def _check_designs(
    run: contents.StoredRun, copy: CampaignCopy | None, check: Check, evaluated: set[str]
) -> None:
    """Evaluate a cell's designs again. A solver may be slow, so the authors' problems get one design each."""
    each, x = run.cell.configuration, run.result.x
    if not len(x):
        check.count("not checked", "their runs found no feasible design")
        return
    try:
        if not x.size:
            raise CannotRepeat("imported runs have none")
        if copy and "code" in each.settings["problem"]:
            if each.problem_id in evaluated:
                raise CannotRepeat("each problem of the authors is given one design only")
            evaluated.add(each.problem_id)
            x = x[:1]
        outcome = compared(run.result.f[: len(x)], evaluate_again(each, x, copy))
    except (CannotRepeat, InputError) as reason:
        check.count("not checked", str(reason))
        return
    what = f"the designs of {run.cell} give other objectives, or are infeasible"
    check.count(outcome, what if outcome == "altered" else "")


def _check_reruns(sample: list[Cell], results: Results, copy: CampaignCopy | None, check: Check) -> None:
    pairs = []
    for number, cell in enumerate(sample, 1):
        log.info(f"Running {number} of {len(sample)} again: {cell}.")
        try:
            with _quiet():
                again = run_again(cell, copy)
        except CannotRepeat as reason:
            check.count("not checked", str(reason))
            continue
        row = results.folder.summary.rows[cell.id]
        if _is_the_stored_run(cell, again, results):
            scores = _scores_beside(row, cell, again, results) if row.is_baseline else {}
            outcome = compared(*np.reshape(list(scores.values()), (-1, 2)).T[:, np.newaxis])
            check.count(
                outcome, f"{cell} gives other scores than its baseline" if outcome == "altered" else ""
            )
        elif others := _other_versions(json.loads(row["versions"])):
            check.count("differs by machine", f"they were made with {listing(others)}")
            pairs += [
                losses_of(values, results.indicators[label].sign)
                for label, values in _scores_beside(row, cell, again, results).items()
            ][:1]
        else:
            check.count("altered", f"{cell} gives another front, with the same processor and libraries")
    if check.counts["differs by machine"]:
        _compare_distributions(np.reshape(pairs, (-1, 2)).T, check)


def _is_the_stored_run(cell: Cell, again: Result, results: Results) -> bool:
    if not results.has_front(cell.id):
        return archives.front_digest(again.f) == results.folder.summary.rows[cell.id]["front"]
    stored = results.result(cell.id)
    return np.array_equal(stored.x, again.x) and np.array_equal(stored.f, again.f)


def _other_versions(theirs: Mapping[str, str]) -> list[str]:
    ours = versions() | {"processor": processor()}
    return [f"{key} {theirs.get(key, 'unknown')}" for key in _DECIDE_THE_BITS if theirs.get(key) != ours[key]]


def _scores_beside(row: Row, cell: Cell, again: Result, results: Results) -> dict[str, Floats]:
    """Return the stored score and that of the rerun, for each built-in indicator that gave the stored one."""
    reference, used = results.reference(cell.configuration), read_conventions(row["conventions"])
    return {
        label: np.array([row[label], each.score(again.f, reference, int(cell.id, 16))["value"]], float)
        for label, each in results.indicators.items()
        if can_score(each)
        and label in used
        and "error" not in used[label]
        and basis_of(used[label]) == basis_of(each.convention(reference))
    }


def _compare_distributions(losses: Floats, check: Check) -> None:
    """Test whether the stored scores are better or worse than those of the reruns that have other bits."""
    stored, again = losses
    if len(stored) < _FEWEST_PAIRS:
        check.remarks[f"A test of their scores needs {_FEWEST_PAIRS} such reruns; raise --rerun."] = None
        return
    p = signed_rank(np.zeros(len(stored)), relative_gains(stored, again)).p
    finding = f"the scores of {plural(len(stored), 'rerun')} with other bits (signed-rank test, p = {p:.2g})"
    if p < _LEVEL:
        check.altered.append(f"the stored scores are not from the same distribution as {finding}")
    else:
        check.remarks[f"The stored scores cannot be told from {finding}."] = None


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Hide the progress and the remarks of a rerun, which are of no use to a reviewer."""
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        yield
    finally:
        log.setLevel(level)

"""Imports other tools' final fronts as cells of a results folder."""

import logging
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from algorithms.operators.dominance import pareto_set
from experiments.config.campaign import load
from experiments.config.presets import PRESETS
from experiments.model.cells import cell_id
from experiments.model.result import Result
from experiments.scoring.indicators import Indicator, get_indicator
from orchestrator.exchange.file_names import front_files
from orchestrator.exchange.instances import Instances
from orchestrator.exchange.plausibility import doubts_about
from orchestrator.exchange.run_labels import Flags, Front, read_fronts
from orchestrator.store import archives
from orchestrator.store.folder import Folder
from orchestrator.store.references import save_reference
from orchestrator.store.rescoring import rescore, warn_of_errors
from problems.support.settings import InputError
from problems.support.text import checked_label, plural

log = logging.getLogger("manyfront")


def import_fronts(paths: list[Path], flags: Flags, out: Path, indicators: dict[str, Indicator]) -> int:
    """Return the number of new cells. Every file is read and checked before the first is written."""
    if flags.algorithm is not None:
        flags = replace(flags, algorithm=checked_label(flags.algorithm, "--algorithm"))
    if flags.seed is not None and not 0 <= flags.seed < 2**63:
        raise InputError(f"--seed: got {flags.seed}; allowed: a whole number from 0")
    folder, (files, others) = Folder(out, may_be_new=True), front_files(paths)
    instances, fronts = Instances(folder, flags.edition), list[Front]()

    def read() -> None:
        instances.read_folder()
        for front in read_fronts(files, flags, instances):
            signs = instances.reference(front.configuration).signs
            rows = pareto_set(front.f * signs)
            fronts.append(replace(front, f=front.f[rows], x=None if front.x is None else front.x[rows]))
        _new_among(fronts, folder)
        for own in _by_configuration(fronts).values():
            for doubt in doubts_about(own, instances.reference(own[0].configuration)):
                log.warning(doubt)

    with folder.writing(read):
        folder.indicators = (folder.indicators | indicators) or _default_indicators(flags)
        new = _new_among(fronts, folder)
        folder.plan.include(replace(front.configuration, seeds=(front.seed,)) for front in fronts)
        folder.manifest["columns"] = instances.orders
        folder.save_plan()
        for problem_id, reference in instances.new_references.items():
            save_reference(folder, problem_id, reference)
        for front in new:
            result = Result(np.empty((len(front.f), 0)), front.f, notes={"file": front.path.name})
            record = archives.new_record(front.configuration.facts(), front.seed)
            folder.put(
                [
                    archives.pack(
                        record, result, instances.reference(front.configuration), folder.indicators, None
                    )
                ]
            )
        rescore(folder)
        warn_of_errors(folder)
    if others:
        log.info(f"Skipped {plural(len(others), 'file')} without a front, such as {others[0]}.")
    _report(fronts, instances)
    return len(new)


def _default_indicators(flags: Flags) -> dict[str, Indicator]:
    if flags.edition == "2017":
        return load(PRESETS["cec2017"]).indicators
    return {name: get_indicator(name) for name in ("igd", "hv")}


def _new_among(fronts: list[Front], folder: Folder) -> list[Front]:
    """Return the fronts that the folder lacks. Nothing is ever overwritten."""
    for taken in folder.plan.conflicts(front.configuration for front in fronts):
        raise InputError(
            f"--algorithm: '{taken.label}' is the label of a campaign's runs here; choose another"
        )
    seen: dict[str, Front] = {}
    new = []
    for front in fronts:
        cell = cell_id(front.configuration.config_id, front.seed)
        if seen.setdefault(cell, front) is not front:
            raise InputError(
                f"{seen[cell].path} and {front.path} are both run {front.seed} of the same instance"
            )
        if cell not in folder.summary.rows:
            new.append(front)
        elif folder.summary.rows[cell]["front"] != archives.front_digest(front.f):
            raise InputError(
                f"{front.path}: run {front.seed} is imported already, with other points; "
                "choose another --seed or --algorithm"
            )
    return new


def _by_configuration(fronts: list[Front]) -> dict[str, list[Front]]:
    groups: dict[str, list[Front]] = {}
    for front in fronts:
        groups.setdefault(front.configuration.config_id, []).append(front)
    return groups


def _report(fronts: list[Front], instances: Instances) -> None:
    """Log one line for each algorithm and instance, which says what was understood."""
    groups = _by_configuration(fronts)
    for own in groups.values():
        sizes, reference = [len(front.f) for front in own], instances.reference(own[0].configuration)
        points = (
            plural(max(sizes), "point")
            if min(sizes) == max(sizes)
            else f"{min(sizes):,} to {max(sizes):,} points"
        )
        left_out = sum((front.left_out for front in own), Counter[str]())
        line = f"{own[0].configuration.title}: {plural(len(own), 'run')} of {points}"
        line += "".join(f"; {plural(count, f'{why} row')} left out" for why, count in left_out.items())
        log.info(line + ("; scored against the pooled front" if reference.unknown else "") + ".")
    _warn_of_copies(instances.folder, {key: own[0].configuration.label for key, own in groups.items()})


def _warn_of_copies(folder: Folder, labels: dict[str, str]) -> None:
    rows = [row for row in folder.summary.rows.values() if row["config_id"] in labels and row["points"]]
    for label in dict.fromkeys(labels.values()):
        fronts = Counter(
            (row["config_id"], row["front"]) for row in rows if labels[row["config_id"]] == label
        )
        if copies := fronts.total() - len(fronts):
            log.warning(
                f"{copies} of {label}'s {fronts.total()} runs are copies of another. "
                "They count in medians and means, but not in tests."
            )

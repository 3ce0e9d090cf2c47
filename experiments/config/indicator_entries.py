"""Reads the `indicators` of a campaign file, or of the command line."""

import re
from collections.abc import Sequence
from pathlib import Path

from experiments.config import values, yaml_tree
from experiments.config.problem_entries import Instance
from experiments.config.yaml_tree import LocatedError, Map, Node, Text, located
from experiments.model.own_indicators import OwnIndicator
from experiments.scoring.indicators import INDICATORS, SPELLINGS, Indicator
from problems.support.settings import match_name

_COLUMNS = (
    "cell_id config_id algorithm label problem instance objectives variables population seed status error "
    "archive evaluations failed_evaluations points seconds cpu_seconds scoring_seconds conventions notes "
    "versions revisions settings front kept stamp current copy late file dominance_rank"
)
TAKEN = frozenset((*INDICATORS, *_COLUMNS.split()))
"""No indicator may have one of these labels, since results use them for something else."""


def read_indicators(node: Node, folder: Path, problems: Sequence[Instance] = ()) -> dict[str, Indicator]:
    """Return the indicators by label. A label names a column of the summary and a metric in MLflow."""
    indicators: dict[str, Indicator] = {}
    for item in values.listed(node, "indicators"):
        given, keys = values.entry(item, "indicator")
        label = values.label(keys.pop(Text("label"))) if "label" in keys else None
        is_own = callable(given.value) or ":" in given or given.endswith(".py")
        label, indicator = _own(given, keys, label, folder) if is_own else _built_in(given, keys, label)
        if label in indicators:
            raise LocatedError(item, f"{label} is listed twice; give one a label, such as {label}_2")
        indicators[label] = indicator
        for instance in problems:
            with located(keys, f"{instance.label}: "):
                indicator.check(instance.problem)
    return indicators


def _built_in(given: Text, keys: Map, label: str | None) -> tuple[str, Indicator]:
    with located(given):
        name = match_name("indicator", str(given), INDICATORS, SPELLINGS)
    if label not in (None, name) and (
        label in TAKEN or not re.fullmatch(rf"{name}_\w{{1,40}}", label or "", re.ASCII)
    ):
        raise LocatedError(keys, f"label: got '{label}'; it names a column, so write it like {name}_2")
    return label or name, values.settings_from(INDICATORS[name], keys)


def _own(given: Text, keys: Map, label: str | None, folder: Path) -> tuple[str, Indicator]:
    ref = values.ref("indicator", given, folder)
    label = label or ref.label.rpartition(".")[2]
    if label in TAKEN or not re.fullmatch(r"[A-Za-z]\w{0,59}", label, re.ASCII):
        rule = "one of letters, digits and _ that no built-in indicator or column of the summary has"
        raise LocatedError(given, f"'{label}' cannot name a column; give it a `label`: {rule}")
    maximize = "maximize" in keys and values.flag(keys.pop(Text("maximize")), "maximize")
    files = values.files(keys.pop(Text("files")), folder) if "files" in keys else []
    ref = ref.given({str(key): values.value(node, key, "any") for key, node in keys.items()})
    with located(given, f"{ref.name}: "):
        ref.target()  # to see which files it reads
        return label, OwnIndicator.of(ref.with_data(folder, files), maximize)


def indicators_from(texts: Sequence[str]) -> dict[str, Indicator]:
    if not texts:
        return {}
    return read_indicators(yaml_tree.parse(f"[{', '.join(texts)}]", "--indicator"), Path.cwd())

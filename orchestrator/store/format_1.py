"""Migrates a plan of format 1, by reading what it did not record from the campaign file beside it."""

from dataclasses import replace
from pathlib import Path

from algorithms import SPELLINGS
from experiments.config import values, yaml_tree
from experiments.config.algorithm_entries import RUN_KEYS
from experiments.config.campaign import top_level
from experiments.model.cells import Configuration
from experiments.usercode.code_refs import CodeRef
from problems.support.settings import InputError, fold
from problems.support.text import read_text


def completed(
    configurations: list[Configuration], campaign: Path
) -> tuple[list[Configuration], list[int] | None]:
    """Mark the configurations that `--add-algorithm` may have made. Return them and the file's seeds."""
    try:
        grid = top_level(yaml_tree.parse(read_text(campaign, yaml_tree.MAX_BYTES), str(campaign)))
        seeds = values.seeds(grid["seeds"]) if "seeds" in grid else [1]
        entries = values.listed(grid["algorithms"], "algorithms")
        listed = {_short(values.entry(node, "algorithm")[0]) for node in entries}
    except InputError:
        return configurations, None

    def is_added(each: Configuration) -> bool:
        has_plain_label = each.label == CodeRef("algorithm", each.algorithm).label
        return (
            each.current and not each.is_imported and has_plain_label and _short(each.algorithm) not in listed
        )

    def as_added(each: Configuration) -> Configuration:
        shared = {key: value for key, value in each.settings["run"].items() if key in RUN_KEYS}
        return replace(each, added=True, shared_settings=shared)

    return [as_added(each) if is_added(each) else each for each in configurations], seeds


def _short(name: str) -> str:
    """Return what all spellings of an algorithm share, wherever its file lies."""
    spelled = {fold(spelling): own for spelling, own in SPELLINGS.items()}
    return fold(spelled.get(fold(name), name.replace("\\", "/").rpartition("/")[2] if ":" in name else name))

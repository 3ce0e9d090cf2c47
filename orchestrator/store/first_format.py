"""Migrates a plan of format 1, by reading what it did not record from the campaign file beside it."""

from dataclasses import replace
from pathlib import Path

from algorithms import SPELLINGS
from experiments.campaign import document, values
from experiments.campaign.algorithm_entries import RUN_KEYS
from experiments.campaign.campaign import top_level
from experiments.campaign.cells import Configuration
from experiments.plugins.recipes import Recipe
from problems.settings import InputError, fold
from problems.text import read_text


def completed(lines: list[Configuration], campaign: Path) -> tuple[list[Configuration], list[int] | None]:
    """Mark the configurations that `--add-algorithm` may have made. Return them and the file's seeds."""
    try:
        grid = top_level(document.parse(read_text(campaign, document.MAX_BYTES), str(campaign)))
        seeds = values.seeds(grid["seeds"]) if "seeds" in grid else [1]
        entries = values.listed(grid["algorithms"], "algorithms")
        listed = {_short(values.entry(node, "algorithm")[0]) for node in entries}
    except InputError:
        return lines, None

    def is_added(line: Configuration) -> bool:
        has_plain_label = line.label == Recipe("algorithm", line.algorithm).label
        return (
            line.current and not line.is_imported and has_plain_label and _short(line.algorithm) not in listed
        )

    return [
        replace(line, added=True, terms={key: line.settings["run"][key] for key in RUN_KEYS})
        if is_added(line)
        else line
        for line in lines
    ], seeds


def _short(name: str) -> str:
    """Return what all spellings of an algorithm share, wherever its file lies."""
    spelled = {fold(spelling): own for spelling, own in SPELLINGS.items()}
    return fold(spelled.get(fold(name), name.replace("\\", "/").rpartition("/")[2] if ":" in name else name))

"""Finds the baselines that ship with manyfront. There is one piece for each algorithm of a preset."""

import itertools
import json
from collections.abc import Collection, Iterator
from pathlib import Path

from experiments.model.cells import Configuration
from orchestrator.store import baselines, files
from orchestrator.store.baselines import Baseline

PIECES = Path(__file__).with_name("pieces")


def pieces() -> list[Path]:
    return sorted(PIECES.glob("*/*.parquet"))


def shipped(config_ids: Collection[str]) -> dict[str, Baseline]:
    """Return the baselines of the pieces that hold any of these configurations, by their cells' ids."""
    wanted = (path for path in pieces() if any(key in config_ids for key in _distinct(path, "config_id")))
    return {cell: each for path in wanted for cell, each in baselines.read(path).items()}


def shipped_configurations() -> Iterator[Configuration]:
    for path in pieces():
        yield from (
            Configuration.from_facts(json.loads(text), ()) for text in _distinct(path, "configuration")
        )


def contents() -> Iterator[tuple[str, list[str], int, list[str]]]:
    """Yield each preset that has baselines, with their algorithms, their number and their processors."""
    for preset, own in itertools.groupby(pieces(), lambda path: path.parent.name):
        columns = {path.stem: files.read(path, ["versions"])[0]["versions"] for path in own}
        texts = (text for column in columns.values() for text in column.unique().to_pylist())
        processors = sorted({json.loads(text)["processor"] for text in texts})
        yield preset, list(columns), sum(map(len, columns.values())), processors


def _distinct(path: Path, column: str) -> list[str]:
    return files.read(path, [column])[0][column].unique().to_pylist()

"""Finds the designs that a campaign's keys `start` and `known` name."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from algorithms.evaluation.backends import EvaluationRecord
from experiments.config import values
from experiments.config.problem_entries import Instance
from experiments.config.yaml_tree import LocatedError, Node, Text, located
from problems.support.arrays import Floats

Reader = Callable[[Path, Instance, int], Floats]
"""A reader returns all designs of a file, or at most the given number from a results folder."""
KnownReader = Callable[[Path, Instance], EvaluationRecord]


def start_name(typed: str) -> str:
    """Return what a results folder records of a `start`. Of an absolute path, that is only the last part."""
    return Path(typed).name if Path(typed).is_absolute() else typed


class Starts:
    """Reads each `start` and `known` once. Without a reader, as for `check`, the key is ignored."""

    def __init__(self, reader: Reader | None, known_reader: KnownReader | None, folder: Path) -> None:
        self._readers: dict[str, Any] = {"start": reader, "known": known_reader}
        self._folder, self._read = folder, dict[tuple[Any, ...], Any]()

    @property
    def paths(self) -> frozenset[Path]:
        return frozenset(path.resolve() for _, path, *_ in self._read)

    def read(self, key: str, node: Node | None, folder: Path | None, *arguments: Any) -> Any:
        """Return what the reader of `key` gives for the path in `node`, or None if there is none."""
        if node is None or (isinstance(node, Text) and node.is_null) or not self._readers[key]:
            return None
        if not isinstance(node, Text) or "\0" in node:
            raise LocatedError(
                node, f"{key}: got {values.shown(node)}; expected the path of a file or a folder"
            )
        call = key, values.path(node, folder or self._folder), *arguments
        if call not in self._read:
            with located(node, f"{key}: "):
                self._read[call] = self._readers[key](*call[1:])
        return self._read[call]

"""The designs that `start` names."""

from collections.abc import Callable
from pathlib import Path

from experiments.campaign import values
from experiments.campaign.document import LocatedError, Node, Text, located
from experiments.campaign.problem_entries import Instance
from problems.arrays import Floats

Reader = Callable[[Path, Instance, int], Floats]
"""Gives the designs of a file, or at most so many of a results folder."""


class Starts:
    """With no reader, `start` is passed over. That serves those who only look at a campaign's code."""

    def __init__(self, reader: Reader | None, folder: Path) -> None:
        self.reader, self.folder = reader, folder
        self.read: dict[tuple[Path, Instance, int], Floats] = {}

    def designs(
        self, node: Node | None, instance: Instance, count: int, folder: Path | None
    ) -> Floats | None:
        if node is None or (isinstance(node, Text) and node.is_null) or not self.reader:
            return None
        if not isinstance(node, Text) or "\0" in node:
            raise LocatedError(
                node, f"start: got {values.shown(node)}; expected the path of a file or a folder"
            )
        key = (folder or self.folder) / Path(node.replace("\\", "/")).expanduser(), instance, count
        if key not in self.read:
            with located(node, "start: "):
                self.read[key] = self.reader(*key)
        return self.read[key]

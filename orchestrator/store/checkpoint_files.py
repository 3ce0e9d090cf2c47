"""The checkpoints in a results folder. Each is a pickle, with its front so far in Parquet beside it."""

import contextlib
import logging
import pickle
from collections.abc import Sequence
from pathlib import Path

from experiments.model.cells import Cell
from orchestrator.store import file_names, files
from orchestrator.store.archives import archive_file, evaluations_file, path_of
from orchestrator.support.versions import versions
from orchestrator.tasks.checkpoints import Checkpoint
from problems.support.hashing import digest

log = logging.getLogger("manyfront")


class CheckpointFiles:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.cell_ids: set[str] = set()
        """The cells that had a checkpoint at the last `scan`, or have got one since."""

    def scan(self) -> None:
        self.cell_ids = {
            each.name.partition(".")[0] for each in file_names.cell_files(self.folder, "checkpoints")
        }

    def put(self, checkpoints: Sequence[tuple[Cell, Checkpoint]]) -> None:
        contents = {}
        for cell, checkpoint in checkpoints:
            data = pickle.dumps(checkpoint)
            self.cell_ids.add(cell.id)
            contents[self._path(cell.id)] = _seal(cell, data) + data
            if result := checkpoint.partial_result():
                record = {key: getattr(result, key) for key in ("evaluations", "failed_evaluations", "notes")}
                record |= {
                    "configuration": cell.configuration.facts(),
                    "seed": cell.seed,
                    "elapsed": checkpoint.elapsed,
                }
                contents[self.folder / path_of("unfinished", cell.id)] = archive_file(cell.id, result, record)
                if result.evaluated:
                    contents[self.folder / path_of("evaluations", cell.id)] = evaluations_file(
                        cell.id, result
                    )
        files.write_together([(str(path), data) for path, data in contents.items()])

    def load(self, cell: Cell) -> Checkpoint | None:
        """Return the cell's checkpoint, if the same code saved it and it is undamaged."""
        if cell.id not in self.cell_ids:
            return None
        try:
            data = files.read_bytes(path := self._path(cell.id))
        except files.MissingError:
            return None
        size = len(_seal(cell, b""))
        if data[:size] == _seal(cell, data[size:]):
            log.info(f"{cell}: resuming from its checkpoint.")
            return pickle.loads(data[size:]).resumed()
        files.move(path, self.folder / "checkpoints/set-aside")
        files.remove(self.folder / path_of("unfinished", cell.id))
        log.warning(
            f"{cell}: its checkpoint is damaged or from other code, so it starts over. "
            "The checkpoint is moved to checkpoints/set-aside/."
        )
        return None

    def drop(self, cell_id: str) -> None:
        if cell_id in self.cell_ids:
            files.remove(self.folder / path_of("unfinished", cell_id))
            files.remove(self._path(cell_id))

    def drop_those_of_finished_cells(self) -> None:
        """Such a checkpoint is left if a run is killed just after it has written the cell's archive."""
        for cell_id in self.cell_ids:
            archive = self.folder / path_of("archives", cell_id)
            with contextlib.suppress(OSError):
                if archive.stat().st_mtime_ns >= self._path(cell_id).stat().st_mtime_ns:
                    self.drop(cell_id)

    def _path(self, cell_id: str) -> Path:
        return self.folder / f"checkpoints/{cell_id}.pickle"


def _seal(cell: Cell, data: bytes) -> bytes:
    return digest([cell.id, cell.configuration.job.kept(False), versions(), digest(data)]).encode()

"""Says which files of a results folder are ours. No other file is ever changed or moved."""

import contextlib
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from orchestrator.store import baselines, files
from orchestrator.store.archives import SCHEMAS, read_archive
from orchestrator.store.baselines import BASELINES
from problems.support.settings import InputError

MANIFEST = "manifest.json"
RACE, TUNED_CAMPAIGN = "race.json", "tuned.yaml"
"""`tune` writes these two."""
_FILES = (
    MANIFEST,
    BASELINES,
    "plan.parquet",
    "summary.parquet",
    "campaign.used.yaml",
    ".running",
    "slurm/jobs.json",
)
_SUFFIXES = dict.fromkeys((*SCHEMAS, "references", "unfinished"), ".parquet") | {
    "failures": ".json",
    "checkpoints": ".pickle",
    "records": ".jsonl",
    "loaded": ".json",
}
_ID = "[0-9a-f]{20}"


def default_folder(campaign: str, suffix: str = "") -> Path:
    """Return the results folder of a campaign with this name, if the user names none."""
    name = os.fsdecode(campaign.encode(sys.getfilesystemencoding(), "replace"))
    return Path("results", (re.sub(r"[^\w.-]+", "-", name).strip(".-")[:60] or "campaign") + suffix)


def cell_files(folder: Path, subfolder: str) -> Iterator[os.DirEntry[str]]:
    return _matching(folder / subfolder, _ID + re.escape(_SUFFIXES[subfolder]))


def joined_files(folder: Path, subfolder: str) -> Iterator[os.DirEntry[str]]:
    """Yield the files that each hold the tables of many cells."""
    return _matching(folder / subfolder, rf"cells-{_ID}\.parquet")


def _matching(folder: Path, pattern: str) -> Iterator[os.DirEntry[str]]:
    is_ours = re.compile(pattern).fullmatch
    with contextlib.suppress(FileNotFoundError, NotADirectoryError), os.scandir(folder) as entries:
        yield from (entry for entry in entries if is_ours(entry.name))


def holds_results(folder: Path) -> bool:
    for entry in cell_files(folder, "archives"):
        with contextlib.suppress(files.DamagedError):
            return bool(read_archive(Path(entry.path)))
    with contextlib.suppress(files.StoreError):
        return bool(baselines.read(folder / BASELINES))
    return False


def require_room(folder: Path) -> None:
    """Refuse a folder that is not ours, if anything in it would be overwritten or taken for a result."""
    if folder.is_file():
        raise InputError(f"{folder} is a file, which would be overwritten; choose another --out")
    taken = [folder / name for name in _FILES if os.path.lexists(folder / name)]
    taken += [folder / name for name in _SUFFIXES if (folder / name).is_file()]
    taken += [path for kind in SCHEMAS for path in (folder / kind).glob("*.parquet")]
    if taken:
        names = ", ".join(str(path.relative_to(folder)) for path in taken[:5])
        raise InputError(
            f"{folder} holds files that manyfront did not write, under names that it uses: {names}. "
            "Nothing was overwritten; choose another --out"
        )


def leftovers(folder: Path) -> Iterator[Path]:
    """Yield the temporary files of writes that were cut short."""
    ours = "|".join((*map(re.escape, _FILES), rf"(cells-)?{_ID}\.\w+"))
    for subfolder in (".", *_SUFFIXES):
        with contextlib.suppress(OSError), os.scandir(folder / subfolder) as entries:
            yield from (
                Path(entry) for entry in entries if re.fullmatch(rf"\.({ours})\.\d+\.tmp", entry.name)
            )

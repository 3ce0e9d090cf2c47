"""Writes a results folder as one zip file, for a reviewer or an archive."""

import hashlib
import io
import json
import logging
import re
import shlex
import stat
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import BinaryIO

from experiments.config.kept_campaign import folders_of
from experiments.tables.methods import methods
from orchestrator.store import files
from orchestrator.store.packs import CHECKSUMS, LEADS_OUTSIDE, MAX_BYTES, MAX_FILES, PACKED, README
from orchestrator.store.records import line_of
from orchestrator.store.results import Results
from problems.support.settings import InputError
from problems.support.text import plural, shortened

_README = """\
# Results of a campaign

These are the results of {cells}, made with manyfront.

{methods}

With manyfront installed, these commands read the zip file as it is. None of them runs the code in it.

    manyfront table {file}
    manyfront report {file}
    manyfront verify {file}

If you trust its authors, `manyfront verify {file} --run-code` also runs their code again.

Without manyfront, read `summary.parquet` for the scores of each run, and `archives/` for its solutions.
`campaign.used.yaml` is the campaign, and `code/` and `inputs/` hold any code and data of its authors.
`sha256sum --check {checksums}` checks the files.
"""

log = logging.getLogger("manyfront")


def pack(results: Results, out: Path) -> None:
    folder = results.folder
    if out.suffix.lower() != ".zip":
        raise InputError(f"--out: got {out}; give a name that ends in .zip")
    if folder.is_running():
        raise InputError(f"a campaign is running in {folder.path}; pack it when that has ended")
    paths = _paths(results)
    if len(paths) + 3 > MAX_FILES or sum(path.stat().st_size for path in paths.values()) > MAX_BYTES:
        raise InputError(
            f"{folder.path} is over a pack's limit of {MAX_FILES:,} files or {MAX_BYTES // 2**30} GB"
        )
    for name in filter(LEADS_OUTSIDE.search, paths):
        raise InputError(f"cannot pack {name!r}: not every system allows such a name. Rename the original")
    if missing := folder.counts()["missing"]:
        log.warning(f"The campaign still lacks {plural(missing, 'cell')}.")
    name = re.sub(r"[^\w-]+", "-", out.stem)
    files.write_atomically(out, partial(_write, name, _contents(results, paths, out)))


def _paths(results: Results) -> dict[str, Path]:
    """Return what to copy, by its name in the pack. Of `inputs/`, that is what the last campaign needs."""
    root, campaign = results.path, results.path / "campaign.used.yaml"
    start = folders_of(campaign.read_text("utf-8"), campaign)[0] if campaign.exists() else root
    inputs = "/".join(start.relative_to(root).parts[:2])
    found = {}
    for path in sorted(root.rglob("*")):
        name = path.relative_to(root).as_posix() + "/" * path.is_dir()
        is_needed = name.startswith(f"{inputs}/") if name.startswith("inputs/") else not path.is_dir()
        is_own = name in ("summary.parquet", README, CHECKSUMS) or "__pycache__" in name
        is_sound = not path.is_symlink() and path not in results.folder.summary.damaged
        if PACKED.fullmatch(name) and is_needed and is_sound and not is_own:
            found[name] = path
    return found


def _contents(results: Results, paths: dict[str, Path], out: Path) -> Iterator[tuple[str, bytes, bool]]:
    """Yield each entry's name and bytes, and whether it is a program."""
    folder, home, personal = results.folder, f"{Path.home().as_posix()}/".encode(), []
    paragraph = methods(results).paragraph if len(results.runs) else ""
    cells = plural(len(results.runs), "run")
    readme = _README.format(cells=cells, methods=paragraph, file=shlex.quote(out.name), checksums=CHECKSUMS)
    yield README, readme.encode(), False
    tables, summary = folder.summary.tables(folder.plan, folder.indicators), io.BytesIO()
    files.write_tables(tables, {"format": files.FORMAT}, summary)
    yield "summary.parquet", summary.getvalue(), False
    for name, path in paths.items():
        data = b"" if name.endswith("/") else files.read_bytes(path)
        data = _without_far_files(data) if name.startswith("loaded/") else data
        if name.startswith("records/"):  # what the code had in its memory is a pickle
            data = b"".join(line_of(each._replace(memory="")) for each in folder.record(path.stem).entries)
        personal += [name] if home in data else []
        yield name, data, bool(path.stat().st_mode & stat.S_IXUSR)
    if personal:
        log.warning(
            f"Your home folder is named in {shortened(personal, 3)}, which cannot be packed without it."
        )


def _without_far_files(record: bytes) -> bytes:
    """Take the files that have absolute paths out of a record in `loaded/`."""
    parts = json.loads(record).items()
    near = {
        key: {name: mark for name, mark in own.items() if not PureWindowsPath(name).anchor}
        for key, own in parts
    }
    return json.dumps(near, indent=1).encode()


def _write(top: str, contents: Iterator[tuple[str, bytes, bool]], file: BinaryIO) -> None:
    with zipfile.ZipFile(file, "w") as zipped:

        def add(name: str, data: bytes, is_program: bool = False) -> None:
            entry = zipfile.ZipInfo(f"{top}/{name}")  # it has no date, so equal folders give equal packs
            kind = stat.S_IFDIR if entry.is_dir() else stat.S_IFREG
            entry.external_attr = (kind | (0o755 if is_program else 0o644)) << 16
            zipped.writestr(entry, data, zipfile.ZIP_DEFLATED, 1)

        lines = []
        for name, data, is_program in contents:
            add(name, data, is_program)
            lines += [] if name.endswith("/") else [f"{hashlib.sha256(data).hexdigest()}  {name}\n"]
        add(CHECKSUMS, "".join(lines).encode())

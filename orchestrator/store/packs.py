"""Opens a pack, which is a results folder in one zip file. Its contents are only ever read as data."""

import hashlib
import re
import shutil
import stat
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from orchestrator.store.folder import Folder
from problems.support.settings import InputError
from problems.support.text import shortened

CHECKSUMS, README = "SHA256SUMS", "README.md"
MAX_FILES, MAX_BYTES = 1_000_000, 20 * 2**30

PACKED = re.compile(
    rf"manifest\.json|(plan|summary|baselines)\.parquet|campaign\.used\.yaml|{CHECKSUMS}|README\.md"
    r"|(archives|evaluations|history|snapshots|migrations|references)/(cells-)?[0-9a-f]{20}\.parquet"
    r"|(failures|loaded)/[0-9a-f]{20}\.json|records/[0-9a-f]{20}\.jsonl|(code|inputs)/[0-9a-f]{20}/.*"
)
"""The names that a pack may hold. Checkpoints and Slurm's files are pickles, and are not among them."""
LEADS_OUTSIDE = re.compile(r"[\\:\x00-\x1f]|(^|/)[. ]*/|/[. ]+$")
"""On some system, a name with one of these is not a plain path below its folder."""


def open_folder(path: str | Path) -> Folder:
    """Return a results folder, or a temporary one with the contents of a pack."""
    if not Path(path).is_file():
        return Folder(path)
    folder = unpacked(Path(path))
    if changed := list(differing_files(folder.path)):
        raise InputError(f"{path} was changed after it was packed: {shortened(changed, 3)}")
    return folder


def unpacked(path: Path) -> Folder:
    """Unpack into a temporary folder, which lasts as long as the `Folder` that is returned."""
    home = Path(tempfile.mkdtemp(prefix="manyfront-"))
    try:
        with zipfile.ZipFile(path) as pack:
            for name, entry in _entries(pack, path, shutil.disk_usage(home).free).items():
                _extract(pack, entry, home / name)
        folder = Folder(home)
    except BaseException as error:
        shutil.rmtree(home, ignore_errors=True)
        if isinstance(error, zipfile.BadZipFile | zlib.error | EOFError | RuntimeError | UnicodeError):
            raise InputError(f"{path} is neither a results folder nor an intact pack: {error}") from None
        raise
    weakref.finalize(folder, shutil.rmtree, home, ignore_errors=True)
    return folder


def _entries(pack: zipfile.ZipFile, path: Path, room: int) -> dict[str, zipfile.ZipInfo]:
    """Return the entries by their names below the pack's one top folder. Refuse a pack that is not ours."""
    entries = pack.infolist()
    if len(entries) > MAX_FILES or (size := sum(each.file_size for each in entries)) > MAX_BYTES:
        raise InputError(
            f"{path} is over the limit of {MAX_FILES:,} files or {MAX_BYTES // 2**30} GB unpacked"
        )
    if size > room:
        raise InputError(
            f"{path} needs {size / 2**20:,.0f} MB in the temporary folder; set TMPDIR to a larger one"
        )
    named = {each.filename.partition("/")[2]: each for each in entries}
    for each in entries:
        if LEADS_OUTSIDE.search(each.filename) or stat.S_ISLNK(each.external_attr >> 16):
            raise InputError(f"{path} holds {each.filename[:100]!r}, which could lead outside the pack")
    strangers = [each.filename[:100] for name, each in named.items() if not PACKED.fullmatch(name)]
    if strangers or len(named) < len(entries) or not {CHECKSUMS, "manifest.json"} <= named.keys():
        cause = f"it holds {strangers[0]!r}" if strangers else "it lacks a file, or has one twice"
        raise InputError(f"{path} is not as `manyfront pack` writes it: {cause}")
    return named


def _extract(pack: zipfile.ZipFile, entry: zipfile.ZipInfo, target: Path) -> None:
    (target if entry.is_dir() else target.parent).mkdir(parents=True, exist_ok=True)
    if not entry.is_dir():
        with pack.open(entry) as source, target.open("xb") as file:
            shutil.copyfileobj(source, file)
        target.chmod(0o700 if entry.external_attr >> 16 & stat.S_IXUSR else 0o600)


def listed_checksums(folder: Path) -> dict[str, str]:
    lines = (folder / CHECKSUMS).read_text("utf-8", "replace").split("\n")
    return {line[66:]: line[:64] for line in lines if line}


def differing_files(folder: Path) -> Iterator[str]:
    """Yield the names of the files that were changed, added or removed since the folder was packed."""
    listed = listed_checksums(folder)
    for path in sorted(filter(Path.is_file, folder.rglob("*"))):
        if PACKED.fullmatch(name := path.relative_to(folder).as_posix()) and name != CHECKSUMS:
            with path.open("rb") as file:
                if listed.pop(name, None) != hashlib.file_digest(file, "sha256").hexdigest():
                    yield name
    yield from listed

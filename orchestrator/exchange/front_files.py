"""Final fronts as other tools write them: delimited text, .npy and .mat."""

import csv
import io
import logging
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from problems.arrays import Floats
from problems.registry import PROBLEMS
from problems.settings import InputError
from problems.text import read_bytes, read_text

MAX_BYTES = 64 * 2**20
MAX_NUMBERS = 10_000_000

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
_OBJECTIVE = re.compile(r"(?:f|obj|objective|y)[ _.]?\(?(\d+)\)?", re.IGNORECASE)
_COMMENT = re.compile(r'"?(#(?![A-Z/0]+[!?]|N/A)|//|%|```|sep=."?$)')  # but #NUM! is a spreadsheet's error
_VALUE = re.compile(r"[-+]?(\.?\d|#|(nan|inf|infinity|n/?a)$)", re.IGNORECASE)
_MAT_NAMES = ("popobj", "f", "objs", "obj", "front", "objectives")


@dataclass(frozen=True)
class Hints:
    problem: str | None
    objectives: int | None
    seed: int | None


def hints(path: Path) -> Hints:
    """What a name such as `RVEA_MaF10_M5_7.txt`, or jMetal's `ZDT1/FUN7.csv`, tells."""
    stem = path.name if re.fullmatch(r"\.\d+", path.suffix) else path.stem
    names = "|".join(sorted(PROBLEMS, key=len, reverse=True))
    pattern = re.compile(rf"(?<![a-z0-9])({names})(?![a-z0-9])", re.IGNORECASE)
    found = pattern.search(stem) or pattern.search(path.absolute().parent.name)
    rest = pattern.split(stem)[-1]
    counts = r"(?<![a-z0-9])(?:m(\d{1,3})|(\d{1,3})(?:d|obj))(?![a-z0-9])"
    m = re.search(counts, rest, re.IGNORECASE) or re.search(
        counts, path.absolute().parent.name, re.IGNORECASE
    )
    run = re.search(r"(?:[^a-z0-9]|^|fun|run|seed|r|s)(\d{1,18})$", rest, re.IGNORECASE)
    return Hints(found and found[1].lower(), m and int(m[1] or m[2]), run and int(run[1]))


def read_front(path: Path, objectives: int | None) -> Floats:
    """The points of a file, which must have `objectives` columns if that is known."""
    if path.suffix.lower() not in (".npy", ".mat"):
        return _read_text(path, objectives)
    array = np.atleast_2d(_read_binary(path))
    if array.dtype.kind not in "fiu" or array.ndim != 2 or not array.size:
        raise InputError(
            f"{path}: got an array of {array.dtype} with shape {array.shape}; expected rows of numbers"
        )
    if array.shape[1] != (objectives or array.shape[1]):
        raise InputError(
            f"{path}: got {array.shape[1]} columns; expected M = {objectives}, and a row for each point"
        )
    if len(bad := np.flatnonzero(~np.isfinite(array).all(axis=1))):
        raise InputError(f"{path}: row {bad[0] + 1} holds NaN or infinity")
    return np.ascontiguousarray(array, dtype=float)


def _read_binary(path: Path) -> np.ndarray:
    from scipy.io import loadmat, whosmat

    file = io.BytesIO(read_bytes(path, MAX_BYTES))
    try:
        if path.suffix.lower() == ".npy":
            return np.lib.format.read_array(file, allow_pickle=False)
        numeric = {
            name: shape for name, shape, kind in whosmat(file) if re.match("double|single|u?int", kind)
        }
        names = [name for name in numeric if name.lower() in _MAT_NAMES] or [
            n for n in numeric if np.prod(numeric[n]) > 1
        ]
        if len(names) != 1 or names[0].startswith("__"):
            held = ", ".join(name for name in names if not name.startswith("__")) or "none"
            raise InputError(
                f"{path}: expected one numeric array, or one named PopObj or F; it holds: {held}"
            )
        if np.prod(numeric[names[0]]) > MAX_NUMBERS:
            raise InputError(f"{path}: {names[0]} has more than the limit of {MAX_NUMBERS:,} numbers")
        return loadmat(file, variable_names=names)[names[0]]
    except InputError:
        raise
    except NotImplementedError:
        raise InputError(f"{path}: MATLAB's v7.3 files cannot be read; save it with -v7") from None
    except Exception as error:
        raise InputError(f"{path}: not a readable {path.suffix} file: {error}") from None


def _read_text(path: Path, objectives: int | None) -> Floats:
    text = (
        re.sub("[\ufeff\u200b]", "", read_text(path, MAX_BYTES, lenient=True))
        .replace("\xa0", " ")
        .replace("−", "-")
    )
    lines = _data_lines(path, text)
    delimiter = _delimiter([line for _, line in lines[:50]][-1]) if lines else None
    rows = [(number, _fields(path, number, line, delimiter)) for number, line in lines]
    rows = [(number, fields) for number, fields in rows if any(fields)]
    headers = []  # a title and a row of units may stand around the names
    while rows and _is_header(path, rows):
        headers.append(rows.pop(0)[1])
    header = max(
        headers,
        key=lambda names: (sum(map(bool, map(_OBJECTIVE.fullmatch, names))), len(names)),
        default=None,
    )
    if not rows:
        raise InputError(f"{path}: the file holds no points")
    columns, width = _objective_columns(header, text, len(rows[0][1]))
    if columns is None:
        width = objectives or width
    elif len(columns) != (objectives or len(columns)):
        raise InputError(f"{path}: its header names {len(columns)} objectives; expected M = {objectives}")
    points, marks = [], set[str]()
    for number, fields in rows:
        if len(fields) != width:
            raise InputError(f"{path}:{number}: got {len(fields)} columns; expected {width}")
        points.append([_number(f"{path}:{number}", fields[k], marks) for k in columns or range(width)])
    return np.array(points)


def _data_lines(path: Path, text: str) -> list[tuple[int, str]]:
    lines: list[tuple[int, str]] = []
    closed = False
    for number, line in enumerate(text.split("\n"), 1):
        bare = line.strip()
        closed |= bare == "#" and bool(lines)  # MOEA Framework ends each set so
        if bare and not _COMMENT.match(line.lstrip()):
            if closed:
                raise InputError(
                    f"{path}:{number}: a second set starts here; give each run a file of its own"
                )
            lines.append((number, line))
    return lines


def _delimiter(line: str) -> str | None:
    """None stands for any run of spaces. A comma inside such fields is a decimal comma."""
    for mark in ";\t|":
        if mark in line.strip():
            return mark
    return "," if "," in line and not re.search(r'[\d."] +[-+\d."]', line) else None


def _fields(path: Path, number: int, line: str, delimiter: str | None) -> list[str]:
    try:
        reader = csv.reader(
            [line if delimiter else " ".join(line.split())], delimiter=delimiter or " ", skipinitialspace=True
        )
        fields = [field.strip() for field in next(reader)]
    except csv.Error as error:
        raise InputError(f"{path}:{number}: {error}") from None
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _is_header(path: Path, rows: list[tuple[int, list[str]]]) -> bool:
    first = rows[0][1]
    named = [field for field in first if field]
    counted = named == [str(k) for k in range(len(named))] and len(rows) > 1
    if counted and (
        len(first) > len(named) or (len(named) > 2 and all(re.search("[.,e]", field) for field in rows[1][1]))
    ):
        logging.getLogger("manyfront").warning(
            f"{path}: its first row, 0 to {len(named) - 1}, is taken for a header."
        )
        return True
    return not any(map(_VALUE.match, first))


def _objective_columns(header: list[str] | None, text: str, width: int) -> tuple[list[int] | None, int]:
    """Where the objectives stand, if the file says so, and how many fields a row has."""
    if header:
        named = {int(match[1]): k for k, name in enumerate(header) if (match := _OBJECTIVE.fullmatch(name))}
        if len(named) > 1 and len(named) == sum(map(bool, map(_OBJECTIVE.fullmatch, header))):
            row_names = width == len(header) + 1  # as R writes them
            return [named[m] + row_names for m in sorted(named)], len(header) + row_names
        if not header[0]:
            return list(range(1, len(header))), len(header)
    declared = [
        re.search(rf"^# *(?:NumberOf)?{what} *= *(\d{{1,6}})", text, re.MULTILINE)
        for what in ("Variables", "Objectives")
    ]
    if declared[0] and declared[1] and width >= (end := int(declared[0][1]) + int(declared[1][1])):
        return list(range(int(declared[0][1]), end)), width
    return None, width


def _number(where: str, field: str, marks: set[str]) -> float:
    plain = unicodedata.normalize("NFKC", field).replace(",", ".")
    if not _NUMBER.fullmatch(plain) or not np.isfinite(value := float(re.sub("[dD]", "e", plain))):
        raise InputError(
            f"{where}: got '{field[:40]}'; expected a finite number, without separators for thousands"
        )
    marks.update(mark for mark in ".," if mark in field)
    if len(marks) > 1:
        raise InputError(f"{where}: got '{field}'; the file mixes decimal points and commas")
    return value

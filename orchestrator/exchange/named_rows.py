"""Reads the rows under a header with known names, from CSV or xlsx as people save them."""

import csv
import io
import itertools
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from orchestrator.exchange.text_rows import delimiters, plain_text, split, trimmed
from problems.support.settings import InputError, fold
from problems.support.text import read_bytes, read_text

MAX_BYTES = 16 * 2**20
MAX_ROWS = 100_000
_HEADER_WITHIN = 100  # rows
_UNIT = re.compile(r"\s*[(\[].*[)\]]$|^params_|^#\s*")


class Line(NamedTuple):
    where: str
    cells: list[Any]
    """The cells as text, or as the values that a spreadsheet holds."""


def named_rows(path: Path, names: Sequence[str]) -> list[Line]:
    """Return the rows, with their cells in the order of `names`. Other columns are ignored."""
    is_workbook = read_bytes(path, MAX_BYTES).startswith(b"PK\x03\x04")
    nearest: list[str] = list(names)
    for lines in _sheets(path) if is_workbook else _splittings(path):
        for k, header in enumerate(lines[:_HEADER_WITHIN]):
            places = _places(header, names)
            if len(places) == len(names):
                return list(_body(lines[k + 1 :], header, [places[name] for name in names], is_workbook))
            nearest = min(nearest, [name for name in names if name not in places], key=len)
    raise InputError(
        f"{path}: no header has a column for {', '.join(nearest[:10])}; each variable needs one, by name"
    )


def _places(header: Line, names: Sequence[str]) -> dict[str, int]:
    """Find each name's column. Unless one matches exactly, case, spacing and a unit are ignored."""
    titles = [unicodedata.normalize("NFC", str(cell)).strip() for cell in header.cells]
    forms: list[dict[str, list[int]]] = [{}, {}, {}]
    for k, title in enumerate(titles):
        spellings = (
            [title] if title in names else [title.lstrip("'"), fold(title), fold(_UNIT.sub("", title))]
        )
        for form, spelling in zip(forms, spellings, strict=False):
            form.setdefault(spelling, []).append(k)
    found = {
        name: forms[0].get(name) or forms[1].get(fold(name)) or forms[2].get(fold(name)) for name in names
    }
    if all(found.values()):
        for name, own in found.items():
            if len(own or ()) > 1 or list(found.values()).count(own) > 1:
                raise InputError(
                    f"{header.where}: it is not clear which column is {name}; keep only one of them"
                )
    return {name: own[0] for name, own in found.items() if own}


def _body(lines: list[Line], header: Line, places: list[int], has_grid: bool) -> Iterator[Line]:
    for where, cells in lines:
        is_remark = len(cells) <= max(places) and cells and str(cells[0]).startswith(("#", "```"))
        if len(cells) > len(header.cells) and not str(cells[0]).startswith("#") and not has_grid:
            counts = f"{len(cells)} fields, but the header has {len(header.cells)}"
            raise InputError(f"{where}: got {counts}; put a number with a comma in quotes")
        own = [cells[k] if k < len(cells) else "" for k in places]
        if any(cell != "" for cell in own) and not is_remark and cells != header.cells:
            yield Line(where, own)


def _limited(rows: Iterator[Line], path: Path) -> list[Line]:
    if len(lines := list(itertools.islice((row for row in rows if row.cells), MAX_ROWS + 1))) > MAX_ROWS:
        raise InputError(f"{path}: more than the limit of {MAX_ROWS:,} rows")
    return lines


def _splittings(path: Path) -> Iterator[list[Line]]:
    """Yield the rows for each delimiter in turn. Spaces come last, since names may hold them."""
    if path.suffix.lower() in (".xls", ".ods", ".parquet"):
        raise InputError(f"{path}: save it as .xlsx or CSV")
    lines = list(io.StringIO(plain_text(read_text(path, MAX_BYTES))))
    for delimiter in sorted(delimiters([line.rstrip("\n") for line in lines]), key=" ".__eq__):
        reader = split(lines, delimiter)
        try:
            yield _limited((Line(f"{path}, row {reader.line_num}", trimmed(row)) for row in reader), path)
        except csv.Error as error:
            raise InputError(f"{path}, row {reader.line_num}: {error}") from None


def _sheets(path: Path) -> Iterator[list[Line]]:
    """Yield the rows of each sheet, beginning with the one that was open when the file was saved."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as packed:
            if sum(each.file_size for each in packed.infolist()) > 10 * MAX_BYTES:
                raise InputError(
                    f"{path}: unpacked, it is larger than the limit of {10 * MAX_BYTES // 2**20} MB"
                )
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            for sheet in sorted(book.worksheets, key=lambda sheet: sheet is not book.active):
                sheet.reset_dimensions()
                rows = enumerate(sheet.iter_rows(values_only=True), 1)
                yield _limited(
                    (Line(f"{path}!{sheet.title}, row {k}", trimmed(row)) for k, row in rows), path
                )
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path}: not a readable .xlsx file: {error}") from None

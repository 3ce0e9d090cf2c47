"""Reads the rows under a header with known names, from CSV, xlsx or Parquet as people save them."""

import csv
import io
import itertools
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from orchestrator.exchange.text_rows import delimiters, plain_text, split, trimmed
from problems.support.settings import InputError, fold
from problems.support.text import read_bytes, read_text

if TYPE_CHECKING:
    import pandas as pd

MAX_BYTES = 16 * 2**20
MAX_ROWS = 100_000
_HEADER_WITHIN = 100  # rows
_UNIT = re.compile(r"\s*[(\[].*[)\]]$|^params_|^#\s*")


class Line(NamedTuple):
    where: str
    cells: list[Any]
    """The cells as text, or as the values that a spreadsheet holds."""
    others: Mapping[str, Any] = {}
    """The filled cells of the columns that were not asked for, by their titles."""


def named_rows(path: Path, names: Sequence[str], optional: Sequence[str] = ()) -> list[Line]:
    """Return the rows, with their cells in the order of `names` and then of the `optional` ones."""
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"PAR1"):
        return frame_rows(_parquet(path), str(path), names, optional)
    is_workbook = data.startswith(b"PK\x03\x04")
    return _rows_under_header(
        _sheets(path) if is_workbook else _splittings(path), str(path), names, optional, is_workbook
    )


def frame_rows(
    frame: "pd.DataFrame", origin: str, names: Sequence[str], optional: Sequence[str] = ()
) -> list[Line]:
    """Do as `named_rows` for a DataFrame. An index that has a name counts as a column."""
    if len(frame) > MAX_ROWS:
        raise InputError(f"{origin}: more than the limit of {MAX_ROWS:,} rows")
    frame = frame.reset_index() if frame.index.name not in (None, *frame.columns) else frame
    rows = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    lines = [Line(f"{origin}, row {k}", row) for k, row in enumerate(rows, 1)]
    return _rows_under_header([[Line(origin, list(frame.columns)), *lines]], origin, names, optional, True)


def _rows_under_header(
    readings: Iterable[list[Line]], origin: str, names: Sequence[str], optional: Sequence[str], has_grid: bool
) -> list[Line]:
    nearest: list[str] = list(names)
    for lines in readings:
        for k, header in enumerate(lines[:_HEADER_WITHIN]):
            places = _places(header, names, optional)
            if places.keys() >= set(names):
                return list(
                    _body(
                        lines[k + 1 :], header, [places.get(name) for name in (*names, *optional)], has_grid
                    )
                )
            nearest = min(nearest, [name for name in names if name not in places], key=len)
    raise InputError(
        f"{origin}: no header has a column for {', '.join(nearest[:10])}; each needs one, by name"
    )


def _places(header: Line, names: Sequence[str], optional: Sequence[str]) -> dict[str, int]:
    """Find each name's column. Unless one matches in its case, case and spacing are ignored. So is a unit."""
    titles, wanted = (
        [unicodedata.normalize("NFC", str(cell)).strip() for cell in header.cells],
        [*names, *optional],
    )
    exact, in_case, folded, loose = forms = [dict[str, list[int]]() for _ in range(4)]
    for k, title in enumerate(titles):
        bare = _UNIT.sub("", title := title if title in wanted else title.lstrip("'"))
        spellings = (
            [title]
            if title in wanted
            else [title, bare, *([] if bare in wanted else map(fold, (title, bare)))]
        )
        for form, spelling in zip(forms, spellings, strict=False):
            form.setdefault(spelling, []).append(k)
    found = {
        name: exact.get(name) or in_case.get(name) or folded.get(fold(name)) or loose.get(fold(name))
        for name in wanted
    }
    if all(found[name] for name in names):
        for name, own in found.items():
            if own and (len(own) > 1 or list(found.values()).count(own) > 1):
                raise InputError(
                    f"{header.where}: it is not clear which column is {name}; keep only one of them"
                )
    return {name: own[0] for name, own in found.items() if own}


def _body(lines: list[Line], header: Line, places: list[int | None], has_grid: bool) -> Iterator[Line]:
    last = max(k for k in places if k is not None)
    for where, cells, _ in lines:
        is_remark = len(cells) <= last and cells and str(cells[0]).startswith(("#", "```"))
        if len(cells) > len(header.cells) and not str(cells[0]).startswith("#") and not has_grid:
            counts = f"{len(cells)} fields, but the header has {len(header.cells)}"
            raise InputError(f"{where}: got {counts}; put a number with a comma in quotes")
        own = [cells[k] if k is not None and k < len(cells) else "" for k in places]
        if (
            not all(map(is_blank, own))
            and not is_remark
            and list(map(str, cells)) != list(map(str, header.cells))
        ):
            pairs = enumerate(zip(header.cells, cells, strict=False))
            yield Line(
                where,
                own,
                {
                    str(title): cell
                    for k, (title, cell) in pairs
                    if k not in places and title != "" and not is_blank(cell)
                },
            )


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and not cell


def _parquet(path: Path) -> "pd.DataFrame":
    try:
        with path.open("rb") as file, pq.ParquetFile(file) as table:
            if (
                rows := table.metadata.num_rows
            ) <= MAX_ROWS and rows * table.metadata.num_columns <= MAX_BYTES:
                return table.read().to_pandas()
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{path}: not a readable Parquet file: {error}") from None
    raise InputError(f"{path}: more than the limit of {MAX_ROWS:,} rows or {MAX_BYTES:,} cells")


def _limited(rows: Iterator[Line], path: Path) -> list[Line]:
    if len(lines := list(itertools.islice((row for row in rows if row.cells), MAX_ROWS + 1))) > MAX_ROWS:
        raise InputError(f"{path}: more than the limit of {MAX_ROWS:,} rows")
    return lines


def _splittings(path: Path) -> Iterator[list[Line]]:
    """Yield the rows for each delimiter in turn. Spaces come last, since names may hold them."""
    if path.suffix.lower() in (".xls", ".ods"):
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

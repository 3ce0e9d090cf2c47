"""Splits a text file into rows of fields, and keeps the comments and empty lines between them."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from problems.support.settings import InputError

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
_VALUE = re.compile(r"[-+]?(\.?\d|#|(nan|inf|infinity|n/?a)$)", re.IGNORECASE)
_COMMENT = re.compile(r'"?(#(?![A-Z/0]+[!?]|N/A)|//|%|```|sep=."?$)')  # but #NUM! is a spreadsheet's error
_HEADING = re.compile(
    r'[-=*\[" ]*(run|seed|set|gen|generation|iteration)[ _:=#]*\d+[-=*\]:",;\s]*', re.IGNORECASE
)
_SCALAR = re.compile(r"(?:np|numpy)\.(?:float|u?int)\d*\(([^()]*)\)")
_OPENING = re.compile(r"\s*(?:(?:np\.|numpy\.)?(?:array|tensor))?[\[(]")
_GROUP = re.compile(r"[\[(]([^\[\]()]*)[\])]")


# Full-width characters.
_PLAIN = {0xA0: " ", 0x2212: "-"} | {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}


class Row(NamedTuple):
    line: int
    fields: list[str]
    before: list[str]
    """The comments since the row before it, and an empty text for each empty line."""

    @property
    def is_text(self) -> bool:
        return not any(map(_VALUE.match, self.fields))


def plain_text(text: str) -> str:
    """Remove what terminals, word processors and numpy put around numbers."""
    return _SCALAR.sub(r"\1", re.sub("[\ufeff\u200b]|\x1b\\[[0-9;]*m", "", text).translate(_PLAIN))


def rows_of(text: str, origin: str) -> tuple[list[Row], list[str]]:
    """Return the rows, and the comments and empty lines after the last."""
    lines = list(enumerate(plain_text(text).split("\n"), 1))
    if _is_bracketed([line for _, line in lines if _is_filled(line)]):
        lines = list(_without_brackets(lines, origin))
    delimiter = delimiters([line for _, line in lines])[0]
    rows, before = [], list[str]()
    for number, line in lines:
        if _is_filled(line):
            try:
                rows.append(Row(number, trimmed(next(split([line], delimiter))), before))
            except csv.Error as error:
                raise InputError(f"{origin}:{number}: {error}") from None
            before = []
        else:
            before.append(line.strip(' \t,;|"'))
    return rows, before


def _is_filled(line: str) -> bool:
    return bool(line.strip(' \t,;|"')) and not _COMMENT.match(line.lstrip()) and not _HEADING.fullmatch(line)


def _is_bracketed(filled: list[str]) -> bool:
    """Return whether the last point ends with a bracket, and some line starts with one."""
    return bool(filled and re.search(r"[\])][\s,]*$", filled[-1]) and any(map(_OPENING.match, filled)))


def _without_brackets(lines: list[tuple[int, str]], origin: str) -> Iterator[tuple[int, str]]:
    """Turn lists, tuples and arrays as Python prints them into plain lines. A point may span lines."""
    text = "\n".join(re.sub(r",\s*(dtype=[\w.]+|shape=\(.*?\))", "", line) for _, line in lines)
    end, number = 0, 1
    for group in (*_GROUP.finditer(text), None):
        between = text[end : group.start() if group else None]
        if "..." in between or (group and "..." in group[1]):
            raise InputError(
                f"{origin}:{number}: numpy has left out rows here; write the array with np.savetxt"
            )
        pieces = between.split("\n")
        for k, piece in enumerate(pieces):
            rest = (
                re.sub(r"(np\.|numpy\.)?(array|tensor)|[\[\](),]", "", piece) if _is_filled(piece) else piece
            )
            if rest.strip() or (0 < k < len(pieces) - 1 and not piece.strip()):
                yield number + k, rest
        number += len(pieces) - 1
        if group and end and re.search(r"\][^\[]*\[", between):  # from one list of points to the next
            yield number, "#"
        if group:
            yield number, " ".join(group[1].replace(",", " ").split())
            end, number = group.end(), number + group[0].count("\n")


def delimiters(text_lines: list[str]) -> list[str]:
    """Return all possible delimiters, the likeliest first. A space stands for any run of spaces."""
    filled = list(itertools.islice(filter(_is_filled, text_lines), 50))
    bare = re.sub(r'"[^"]*"', '"0"', filled[-1]).strip() if filled else ""
    # Between numbers that spaces separate, a comma is a decimal comma.
    is_spaced = re.search(r'[\d."] +[-+\d."]', bare) and not re.search(r",[^ ,]*,|:\d\d", bare)
    found = [mark for mark in (";\t|" if is_spaced else ";\t|,") if mark in bare]
    return list(dict.fromkeys([*found, *" ,;\t|"]))


def split(lines: Iterable[str], delimiter: str) -> Any:
    """Return a CSV reader of the lines."""
    if delimiter == " ":
        lines = (re.sub(r"[^\S\n]+", " ", line) for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def trimmed(cells: Iterable[Any]) -> list[Any]:
    """Strip the cells, and drop the empty ones at the end."""
    own = ["" if cell is None else cell.strip() if isinstance(cell, str) else cell for cell in cells]
    while own and own[-1] == "":
        own.pop()
    return own


class Numbers:
    """Reads the numbers of one file, which has either decimal points or decimal commas."""

    def __init__(self, origin: str) -> None:
        self.origin, self.marks = origin, set[str]()

    def read(self, row: Row, column: int) -> float:
        field, where = row.fields[column], f"{self.origin}:{row.line}"
        if (value := number_in(field)) is None:
            rule = "expected a finite number, without separators for thousands"
            raise InputError(f"{where}: got '{field[:40]}'; {rule}")
        self.marks.update(mark for mark in ".," if mark in field)
        if len(self.marks) > 1:
            raise InputError(f"{where}: got '{field}'; the file mixes decimal points and commas")
        return value


def number_in(field: str) -> float | None:
    plain = field.replace(",", ".")
    if _NUMBER.fullmatch(plain) and np.isfinite(value := float(re.sub("[dD]", "e", plain))):
        return value
    return None

"""Splits a text file into rows of fields, and keeps the comments and empty lines between them."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from problems.settings import InputError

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
    filled = [line for _, line in lines if _is_filled(line)]
    if _is_bracketed(filled):
        lines = list(_without_brackets(lines, origin))
        filled = [line for _, line in lines if _is_filled(line)]
    delimiter = _delimiter(filled[:50][-1]) if filled else None
    rows, before = [], list[str]()
    for number, line in lines:
        if _is_filled(line):
            rows.append(Row(number, _fields(f"{origin}:{number}", line, delimiter), before))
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


def _delimiter(line: str) -> str | None:
    """None stands for any run of spaces. A comma inside such fields is a decimal comma."""
    bare = re.sub(r'"[^"]*"', '"0"', line).strip()
    for mark in ";\t|":
        if mark in bare:
            return mark
    is_spaced = re.search(r'[\d."] +[-+\d."]', bare) and not re.search(r",[^ ,]*,|:\d\d", bare)
    return "," if "," in bare and not is_spaced else None


def _fields(where: str, line: str, delimiter: str | None) -> list[str]:
    try:
        reader = csv.reader(
            [line if delimiter else " ".join(line.split())], delimiter=delimiter or " ", skipinitialspace=True
        )
        fields = [field.strip() for field in next(reader)]
    except csv.Error as error:
        raise InputError(f"{where}: {error}") from None
    while fields and not fields[-1]:
        fields.pop()
    return fields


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

"""Writes tables as plain text within a width. No row is ever wrapped."""

import math
import textwrap

from rich.cells import cell_len, set_cell_size

from experiments.tables.table import Best, Table, column_blocks

_NARROWEST = 8


def as_text(table: Table, digits: int | None = None, width: int | None = None) -> str:
    """Return the text. Columns that do not fit go on below, and a long cell is given whole in a note."""
    texts = table.texts(digits)
    legend = ["* is the best."] if any(isinstance(cell, Best) for row in texts for cell in row) else []
    rows = [[f"*{cell}" if isinstance(cell, Best) else cell for cell in row] for row in texts]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    widths, moved = _narrowed(widths, table.keys, width or math.inf), dict[str, int]()
    rows = [[_fitted(cell, room, moved) for cell, room in zip(row, widths, strict=True)] for row in rows]
    lines, end = [*_wrapped([table.title], width), ""], 1 + len(table.rows)
    for block in column_blocks(widths, table.keys, width or math.inf):
        own = ["  ".join(row[k] for k in block).rstrip() for row in rows]
        rule = "  ".join("-" * widths[k] for k in block)
        lines += [own[0], rule, *own[1:end], *([rule] if table.footer else []), *own[end:], ""]
    notes = [*(f"[{k}] {text}" for text, k in moved.items()), *legend, *table.notes]
    return "\n".join([*lines, *_wrapped(notes, width)]).strip() + "\n"


def _narrowed(widths: list[int], keys: int, room: float) -> list[int]:
    """Narrow the widths until the key columns fit beside any one other column."""

    def needed(most: int) -> int:
        own = [min(width, most) for width in widths]
        return sum(width + 2 for width in own[:keys]) + max(own[keys:], default=-2)

    most = next(
        (n for n in range(int(min(max(widths), room)), _NARROWEST, -1) if needed(n) <= room), _NARROWEST
    )
    return [min(width, most) for width in widths] if max(widths) > most else widths


def _fitted(text: str, room: int, moved: dict[str, int]) -> str:
    if cell_len(text) > room:
        mark = f"…[{moved.setdefault(text, len(moved) + 1)}]"
        # Cut between words, since half a number would be another number.
        head = set_cell_size(text, max(room - len(mark), 0))
        text = (head.rpartition(" ")[0] if " " in head or head.lstrip("*-")[:1].isdigit() else head) + mark
    return text + " " * (room - cell_len(text))


def _wrapped(paragraphs: list[str], width: int | None) -> list[str]:
    if width is None:
        return paragraphs
    return [
        line
        for text in paragraphs
        for line in textwrap.wrap(text, width, break_on_hyphens=False, break_long_words=False)
    ]

"""Writes tables as text, Markdown, HTML, CSV, LaTeX and xlsx. In each, a user's text stays text."""

import html
import io
import re
from typing import Any

import pandas as pd

from experiments.tables.latex import Latex
from experiments.tables.table import Best, Table
from experiments.tables.terminal import as_text
from problems.support.settings import InputError

FORMATS = ("text", "markdown", "csv", "latex", "xlsx")


def markdown_text(text: str) -> str:
    plain = re.sub(r"([\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", text)
    return f"**{plain}**" if isinstance(text, Best) else plain


def as_markdown(table: Table, digits: int | None = None) -> str:
    lines = [f"| {' | '.join(map(markdown_text, row))} |" for row in table.texts(digits)]
    lines.insert(1, "|" + "---|" * len(table.header))
    notes = ["", *(f"- {markdown_text(note)}" for note in table.notes)] if table.notes else []
    return "\n".join([f"**{markdown_text(table.title)}**", "", *lines, *notes]) + "\n"


def as_html(table: Table, digits: int | None = None) -> str:
    def cell(tag: str, text: str) -> str:
        plain = html.escape(text)
        return f"<{tag}>{f'<b>{plain}</b>' if isinstance(text, Best) else plain}</{tag}>"

    def row(tag: str, texts: list[str]) -> str:
        return f"<tr>{''.join(cell(tag, text) for text in texts)}</tr>"

    header, *rows = table.texts(digits)
    head = f"{cell('caption', table.title)}<thead>{row('th', header)}</thead>"
    body = "".join(row("td", texts) for texts in rows)
    notes = "".join(cell("div", note) for note in table.notes)
    # These class names keep Jupyter from reading a $ as the start of a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><table>{head}<tbody>{body}</tbody></table>{notes}</div>'
    )


def csv_of(frame: pd.DataFrame) -> str:
    """Return CSV, with an apostrophe before any text that a spreadsheet would take for a formula."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@") else cell

    safe = frame.copy()
    for k, kind in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            safe.isetitem(k, frame.iloc[:, k].map(inert))
    return safe.rename(columns=inert).to_csv(index=False, lineterminator="\n")


def designs_csv(designs: pd.DataFrame) -> bytes:
    """Return designs as CSV. A choice of None is written as that word, so that it can be read back."""
    mixed = [name for name, kind in designs.dtypes.items() if kind == "object"]
    return csv_of(designs.assign(**{name: list(map(str, designs[name])) for name in mixed})).encode()


def as_xlsx(tables: list[Table], digits: int | None = None) -> bytes:
    """Return a workbook with one sheet for each table as it is printed, and one for its numbers."""
    sheets = dict[str, tuple[list[list[Any]], list[str]]]()
    for k, table in enumerate(tables, 1):
        sheets[f"table {k}"] = table.values(table.names, digits), ["", table.title, *table.notes]
        if table.data is not None:
            sheets[f"numbers {k}"] = [list(table.data), *table.data.to_numpy(object).tolist()], []
    return _workbook(sheets)


def designs_xlsx(designs: pd.DataFrame) -> bytes:
    rows = [
        ["None" if cell is None else None if cell == "" else cell for cell in row]
        for row in designs.to_numpy(object)
    ]
    return _workbook({"designs": ([list(designs), *rows], [])})


def _workbook(sheets: dict[str, tuple[list[list[Any]], list[str]]]) -> bytes:
    """Return a workbook. Each sheet is given by its name, with its rows and the notes below them."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)
    for name, (rows, notes) in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for r, row in enumerate([*rows, *([note] for note in notes)], 1):
            for c, value in enumerate(row, 1):
                is_text = isinstance(value, str)
                plain = ILLEGAL_CHARACTERS_RE.sub("", value) if is_text else None if pd.isna(value) else value
                cell = sheet.cell(r, c, plain)
                cell.data_type = "s" if is_text else cell.data_type
                cell.font = Font(bold=r == 1 or isinstance(value, Best))
        for top, column in zip(sheet[1], zip(*rows, strict=True), strict=False):
            sheet.column_dimensions[top.column_letter].width = min(
                max(len(str(value)) for value in column) + 2, 50
            )
    book.save(file := io.BytesIO())
    return file.getvalue()


def checked_digits(digits: int | None) -> int | None:
    if digits is not None and (type(digits) is not int or not 1 <= digits <= 17):
        raise InputError(f"digits: got {digits!r}; allowed: 1 to 17")
    return digits


def render(
    tables: list[Table],
    form: str,
    *,
    digits: int | None = None,
    width: int | None = None,
    latex: Latex | None = None,
) -> bytes:
    """Write tables in a format. `width` applies only to text, and CSV always has all digits."""
    if form == "xlsx":
        return as_xlsx(tables, digits)
    if form == "latex":
        return (latex or Latex()).of(tables, digits).encode()
    writers = {
        "text": lambda table: as_text(table, digits, width),
        "markdown": lambda table: as_markdown(table, digits),
        "csv": lambda table: csv_of(table.frame),
    }
    return "\n".join(map(writers[form], tables)).encode()


class Tables(list[Table]):
    """One table or, for some views, a few. They can be printed, and a notebook shows them."""

    def __init__(self, tables: list[Table], digits: int | None = None) -> None:
        super().__init__(tables)
        self.digits = checked_digits(digits)

    @property
    def frame(self) -> pd.DataFrame:
        """The first table, with one number to a cell and the labels as the results hold them."""
        return self[0].frame

    def to_latex(
        self,
        *,
        caption: str | None = None,
        label: str | None = None,
        digits: int | None = None,
        shade: bool = False,
        long: bool = False,
        math: bool = False,
    ) -> str:
        """As LaTeX. Its first line names the packages that it needs.

        Args:
            caption: In place of the title. It is text, not LaTeX.
            label: For `\\ref`.
            digits: Significant digits.
            shade: Give each best cell a gray ground.
            long: A longtable that runs over pages, in place of floats.
            math: Take what stands between two $ in a label or the caption as mathematics.
        """
        return Latex(caption, label, shade, long, math).of(self, checked_digits(digits) or self.digits)

    def to_markdown(self) -> str:
        """As Markdown."""
        return render(self, "markdown", digits=self.digits).decode()

    def __repr__(self) -> str:
        return render(self, "text", digits=self.digits).decode()

    def _repr_html_(self) -> str:
        return "".join(as_html(table, self.digits) for table in self)

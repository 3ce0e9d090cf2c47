"""Tables as text, Markdown, HTML, CSV, LaTeX and xlsx. In each of them, a user's text stays text."""

import html
import io
import re
import unicodedata
from collections.abc import Callable
from typing import Any

import pandas as pd
from rich.cells import cell_len

from experiments.tables.table import Best, Table


def as_text(table: Table) -> str:
    rows = [
        table.header,
        *([f"*{cell}" if isinstance(cell, Best) else cell for cell in row] for row in table.texts()),
    ]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(c + " " * (w - cell_len(c)) for c, w in zip(row, widths, strict=True)).rstrip()
        for row in rows
    ]
    rule = "  ".join("-" * width for width in widths)
    end = 1 + len(table.rows)
    footer = [rule, *lines[end:]] if table.footer else []
    legend = ["* is the best."] if any(isinstance(cell, Best) for row in table.rows for cell in row) else []
    return (
        "\n".join(
            [table.title, "", lines[0], rule, *lines[1:end], *footer, "", *legend, *table.notes]
        ).strip()
        + "\n"
    )


def _markdown(text: str) -> str:
    plain = re.sub(r"([\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", text)
    return f"**{plain}**" if isinstance(text, Best) else plain


def as_markdown(table: Table) -> str:
    lines = [f"| {' | '.join(map(_markdown, row))} |" for row in (table.header, *table.texts())]
    lines.insert(1, "|" + "---|" * len(table.header))
    notes = ["", *(f"- {_markdown(note)}" for note in table.notes)] if table.notes else []
    return "\n".join([f"**{_markdown(table.title)}**", "", *lines, *notes]) + "\n"


def as_html(table: Table) -> str:
    def cell(tag: str, text: str) -> str:
        plain = html.escape(text)
        return f"<{tag}>{f'<b>{plain}</b>' if isinstance(text, Best) else plain}</{tag}>"

    def row(tag: str, texts: list[str]) -> str:
        return f"<tr>{''.join(cell(tag, text) for text in texts)}</tr>"

    head = f"{cell('caption', table.title)}<thead>{row('th', table.header)}</thead>"
    body = "".join(row("td", texts) for texts in table.texts())
    notes = "".join(cell("div", note) for note in table.notes)
    # Jupyter's class names that keep a $ from starting a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><table>{head}<tbody>{body}</tbody></table>{notes}</div>'
    )


def csv_of(frame: pd.DataFrame) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe before it."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@") else cell

    safe = frame.copy()
    for k, kind in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            safe.isetitem(k, frame.iloc[:, k].map(inert))
    return safe.rename(columns=inert).to_csv(index=False, lineterminator="\n")


_LATEX = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{char: f"${char}$" for char in "<>|"},
    **{
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        '"': "''",
        "`": r"\`{}",
    },
    **{"[": "{[}", "]": "{]}", "*": "{*}", "−": "$-$", "≈": r"$\approx$", "×": r"$\times$", "·": r"$\cdot$"},
    **{"≤": r"$\le$", "≥": r"$\ge$", "√": r"$\surd$", "…": r"\dots{}", "–": "--", "—": "---", "ß": r"\ss{}"},
    **{"ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}", "λ": r"$\lambda$", "ο": "o"},
    **{"Δ": r"$\Delta$", "Σ": r"$\Sigma$", "Ω": r"$\Omega$", "’": "'", "µ": r"$\mu$", "±": r"$\pm$"},
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030c\u0327\u030a", "`'^~\"vcr", strict=True))


def _latex_char(char: str) -> str:
    if char in _LATEX or char.isascii():
        return _LATEX.get(char, char)
    if greek := re.fullmatch(r"GREEK SMALL LETTER (\w+)", unicodedata.name(char, "")):
        return f"$\\{greek[1].lower()}$"
    parts = unicodedata.normalize("NFD", char)
    if parts[0].isascii() and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1]]}{{{parts[0]}}}"
    return f"(U+{ord(char):04X})"  # pdflatex has no such letter


def _latex(text: str) -> str:
    plain = "".join(map(_latex_char, text))
    return f"\\textbf{{{plain}}}" if isinstance(text, Best) else plain


def as_latex(table: Table) -> str:
    """A long table is cut into several floats, each of which fits a page."""
    header, *rows = (" & ".join(map(_latex, row)) + r" \\" for row in (table.header, *table.texts()))
    body = rows[: len(table.rows)]
    footer = rows[len(table.rows) :]
    floats = []
    for start in range(0, max(len(body), 1), 48):
        last = start + 48 >= len(body)
        floats += [
            r"\begin{table*}",
            r"\centering\footnotesize",
            f"\\caption{{{_latex(table.title)}{' (continued)' if start else ''}}}",
            r"\resizebox{\ifdim\width>\textwidth\textwidth\else\width\fi}{!}{%",
            f"\\begin{{tabular}}{{{'l' * len(table.header)}}}",
            *(r"\toprule", header, r"\midrule", *body[start : start + 48]),
            *([r"\midrule", *footer] if footer and last else []),
            r"\bottomrule",
            r"\end{tabular}}",
            *([r"\par\smallskip\raggedright " + _latex(" ".join(table.notes))] if last else []),
            r"\end{table*}",
        ]
    return "\n".join([r"% Needs \usepackage{booktabs,graphicx}", *floats]) + "\n"


def as_xlsx(tables: list[Table]) -> bytes:
    """A sheet for each table as it is printed, and one for its numbers."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    book = Workbook()
    sheets = dict[str, tuple[list[list[Any]], list[str]]]()
    book.remove(book.active)
    for k, table in enumerate(tables, 1):
        sheets[f"table {k}"] = [table.header, *table.rows, *table.footer], ["", table.title, *table.notes]
        if table.data is not None:
            sheets[f"numbers {k}"] = [list(table.data), *table.data.to_numpy(object).tolist()], []
    for name, (rows, notes) in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for r, row in enumerate([*rows, *([note] for note in notes)], 1):
            for c, value in enumerate(row, 1):
                is_text = isinstance(value, str)
                cell = sheet.cell(
                    r,
                    c,
                    ILLEGAL_CHARACTERS_RE.sub("", value) if is_text else None if pd.isna(value) else value,
                )
                cell.data_type = "s" if is_text else cell.data_type
                cell.font = Font(bold=r == 1 or isinstance(value, Best))
        for top, column in zip(sheet[1], zip(*rows, strict=True), strict=False):
            sheet.column_dimensions[top.column_letter].width = min(
                max(len(str(value)) for value in column) + 2, 50
            )
    book.save(file := io.BytesIO())
    return file.getvalue()


_WRITERS: dict[str, Callable[[Table], str]] = {
    "text": as_text,
    "markdown": as_markdown,
    "csv": lambda table: csv_of(table.frame),
    "latex": as_latex,
}
FORMATS = (*_WRITERS, "xlsx")


def render(tables: list[Table], form: str) -> bytes:
    return as_xlsx(tables) if form == "xlsx" else "\n".join(map(_WRITERS[form], tables)).encode()


class Tables(list[Table]):
    """What `Results.table` gives: one table or, for some views, a few. It prints, and shows in a notebook."""

    @property
    def frame(self) -> pd.DataFrame:
        """The first table, with one number to a cell."""
        return self[0].frame

    def to_latex(self) -> str:
        """As LaTeX, which needs the packages booktabs and graphicx."""
        return render(self, "latex").decode()

    def to_markdown(self) -> str:
        """As Markdown."""
        return render(self, "markdown").decode()

    def __repr__(self) -> str:
        return render(self, "text").decode()

    def _repr_html_(self) -> str:
        return "".join(map(as_html, self))

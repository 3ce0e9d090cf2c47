import csv
import io
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest

from support.reports import HOSTILE


def test_hostile_labels_stay_text(folder, cli, tmp_path):
    cells = [
        cell for row in csv.reader(io.StringIO(cli("table", folder, "--format", "csv").out)) for cell in row
    ]
    assert "'" + HOSTILE in cells
    assert not any(cell.startswith(("=", "@")) for cell in cells)

    markdown = cli("table", folder, "--format", "markdown").out.splitlines()
    assert len({line.replace("\\|", "").count("|") for line in markdown if line.startswith("|")}) == 1
    assert "<b>" not in "".join(markdown)

    cli("table", folder, "--format", "xlsx", "--out", "t.xlsx")
    sheets = [cell for sheet in openpyxl.load_workbook("t.xlsx") for row in sheet for cell in row]
    assert HOSTILE in [cell.value for cell in sheets]
    assert "f" not in {cell.data_type for cell in sheets}

    latex = cli("table", folder, "--format", "latex").out
    assert r"\_ \& \% $<$b$>$\$x\textasciicircum{}\$" in latex
    assert latex.isascii()
    cli("export", folder, "--out", "csv")
    assert all(path.parts[1] in ("fronts", "summary.csv") for path in Path("csv").rglob("*"))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(folder, cli, write):
    body = "".join(
        cli("table", folder, "--format", "latex", "--view", view).out for view in ("results", "sensitivity")
    )
    write(
        "t.tex",
        rf"\documentclass{{article}}\usepackage{{booktabs,graphicx}}\begin{{document}}{body}\end{{document}}",
    )
    assert (
        subprocess.run(
            ["pdflatex", "-halt-on-error", "-no-shell-escape", "t.tex"], stdin=subprocess.DEVNULL
        ).returncode
        == 0
    )

import csv
import io
import re
from pathlib import Path

import openpyxl

from orchestrator import open_results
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


def test_digits(folder, cli):
    assert re.search(r" \d\.\de-\d\d \(\d\.\de-\d\d\)", cli("table", folder, "--digits", 2).out)
    assert re.search(r" \d\.\d{7}e-\d\d \(\d\.\d\de-", open_results(folder).table(digits=8).to_markdown())
    assert "allowed: 1 to 17" in cli("table", folder, "--digits", 0, status=2).err

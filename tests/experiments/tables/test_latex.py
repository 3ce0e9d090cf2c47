import re
import subprocess
from pathlib import Path

import pytest

from experiments.tables.formats import Tables
from experiments.tables.table import Phrase, Table
from orchestrator import open_results
from support.reports import HOSTILE


def test_options(folder, cli):
    options = "--format", "latex", "--caption", "50% of a_b", "--label", "tab:igd", "--shade", "--digits", 3
    text = cli("table", folder, *options).out
    assert text == open_results(folder).table().to_latex(
        caption="50% of a_b", label="tab:igd", shade=True, digits=3
    )
    assert r"\caption{50\% of a\_b}\label{tab:igd}" in text
    assert text.count(r"\label") == 1
    assert text.count(r"\cellcolor") == 3
    assert "allowed: letters" in cli("table", folder, "--format", "latex", "--label", "a}b", status=2).err
    assert "is for --format latex" in cli("table", folder, "--long", status=2).err


def compiled(body, layout):
    packages = re.search(r"\\usepackage\{.*\}", body)[0]
    document = (
        rf"{packages}\begin{{document}}See Table~\ref{{tab:a}}." + f"\n{body}" + r"The end.\end{document}"
    )
    Path("t.tex").write_text(rf"\documentclass{layout}{document}")
    for _ in range(2):
        command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "t.tex"]
        log = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
        )
        assert log.returncode == 0, log.stdout[-2000:]
    assert not re.search("Overfull|Float too large|undefined references", log.stdout), log.stdout[-2000:]
    return subprocess.check_output(["pdftotext", "-layout", "t.pdf", "-"], text=True)


@pytest.mark.latex
@pytest.mark.parametrize("view", ["results", "sensitivity", "classes", "friedman"])
@pytest.mark.parametrize("long", [False, True])
def test_each_view_fits_ieees_two_columns(folder, write, view, long):
    body = (
        open_results(folder).table(view=view).to_latex(caption=HOSTILE, label="tab:a", shade=True, long=long)
    )
    text = compiled(body, "[journal]{IEEEtran}")
    assert "See Table I." in text
    assert "MOEA/D" in text


@pytest.mark.latex
@pytest.mark.parametrize("layout", ["[journal]{IEEEtran}", "[conference]{IEEEtran}"])
@pytest.mark.parametrize("long", [False, True])
def test_a_large_table_runs_over_pages_and_loses_nothing(write, layout, long):
    rows = [
        [f"P{r}", 5, *(Phrase.estimate(1 + r + c / 100, 0.1) + " −" for c in range(9))] for r in range(130)
    ]
    table = Table("Title", ["Problem", "M", *"ABCDEFGHI"], rows, ["A note."], keys=2)
    text = compiled(Tables([table]).to_latex(label="tab:a", long=long), layout)
    assert len(set(re.findall(r"\d\.\d{4}e\+\d\d", text))) == 130 * 9
    assert text.count("\f") >= 4
    assert "TABLE II" not in text

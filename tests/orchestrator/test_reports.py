"""Tables, verdicts, figures and imports, through the command line."""

import csv
import html.parser
import io
import shutil
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import mannwhitneyu

from experiments.published import published
from experiments.published.leaderboard import competition_ranks
from orchestrator import open_results, run_campaign

HOSTILE = r"=1+1 _ & % <b>$x^$</b> \input{a} | ../ε é"
STUDY = f"""
name: <script>alert(1)</script>
algorithms:
  - random
  - {{name: nsga2, label: '{HOSTILE}'}}
  - {{name: moead, sweep: {{T: [3, 6], nr: [1, ceil(0.5*T)]}}}}
problems: [zdt1, {{name: dtlz2, objectives: [3, 4], label: '@dtlz2'}}]
population: 15
evaluations: 900
seeds: 5
history: {{points: 3, fronts: true, indicators: igd}}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    (path := tmp_path_factory.mktemp("reports") / "study.yaml").write_text(STUDY)
    return run_campaign(path, path.parent / "out", serial=True, tracking=False).path


def frame(answer):
    return pd.read_csv(io.StringIO(answer.out))


def test_the_table_holds_the_statistics_of_the_summary(folder, cli):
    runs = open_results(folder).summary.query("problem == 'zdt1'")
    ours, control = (runs.query("algorithm == @name")["hv"] for name in ("nsga2", "random"))
    row = frame(cli("table", folder, "--indicator", "HV", "--format", "csv")).iloc[1]
    assert [row["mean"], row["std"], row["median"]] == pytest.approx([ours.mean(), ours.std(), ours.median()])
    assert row["p"] == pytest.approx(mannwhitneyu(ours, control).pvalue)
    distances = cli("table", folder, "--problems", "zdt1", "--algorithms", "nsga2,random").out
    best = runs.query("algorithm == 'nsga2'")["igd"]
    assert f"*{best.mean():.4e} ({best.std():.2e}) +" in distances
    assert "1/0/0" in distances
    assert (
        "0/1/0"
        in cli(
            "table", folder, "--problems", "zdt1", "--algorithms", "nsga2,random", "--control", HOSTILE
        ).out
    )


def test_the_other_views(folder, cli):
    two = "--algorithms", "nsga2,random", "--format", "csv"
    assert frame(cli("table", folder, "--view", "classes", *two))["algorithm"][1] == "random"
    assert frame(cli("table", folder, "--view", "friedman", *two))["Mean rank"].to_list() == [1, 2]
    assert frame(cli("table", folder, "--view", "effects", *two))["a12"][1] == 1
    merged = frame(cli("table", folder, "--view", "merged", "--indicator", "hv", *two))
    assert (merged["Merged"] >= merged["Median"]).all()
    assert frame(cli("table", folder, "--indicator", "dominance_rank", *two))["mean"][0] >= 1
    answer = cli("table", folder, "--view", "sensitivity", "--problems", "zdt1", "--format", "csv")
    values = frame(answer)
    assert values["Standing"][values["Median"].idxmin()] == "best"
    assert values["Value"][3] == "neighbors=6 max_replacements=3"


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


def test_the_report_is_self_contained_and_inert(folder, cli):
    class Reader(html.parser.HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.append(tag)
            links.extend(value for name, value in attributes if name in ("src", "href"))

        def handle_data(self, data):
            texts.append(data)

    tags, links, texts = [], [], []
    cli("report", folder)
    Reader().feed((folder / "report.html").read_text())
    assert not {"script", "b", "link"} & set(tags)
    assert all(link.startswith(("#", "data:image/png")) for link in links)
    assert tags.count("img") >= 8
    assert HOSTILE in texts


def test_figures_show_the_data(folder, cli):
    from experiments.figures.catalog import sheets

    cli(
        "plot",
        folder,
        "--kind",
        "front",
        "--at",
        300,
        "--problems",
        "zdt1",
        "--format",
        "pdf,svg,png",
        "--out",
        "f",
    )
    assert {path.read_bytes()[:4] for path in Path("f").iterdir()} == {b"%PDF", b"<?xm", b"\x89PNG"}
    assert "300, 600, 900" in cli("plot", folder, "--kind", "front", "--at", 5, status=2).err

    results = open_results(folder)
    runs = results.runs.query("problem == 'zdt1' and algorithm == 'random'")
    curve = next(sheets(results, "igd", ["convergence"])).draw().axes[0].lines[0]
    assert curve.get_xydata()[-1] == pytest.approx([900, runs["igd"].median()])
    surface = next(sheets(results, "igd", ["attainment"])).draw().axes[0].lines[1]
    fronts = [results.front(cell) for cell in runs["cell_id"]]
    for point in surface.get_xydata():
        assert sum((f <= point).all(axis=1).any() for f in fronts) >= 3
        assert sum((f < point).all(axis=1).any() for f in fronts) < 3
    assert curve.get_color() == surface.get_color()


def test_a_slice_of_the_2017_table_is_reproduced(run, cli):
    run("cec2017", "--problems", "maf1,maf6,maf12", "--objectives", 5, "--seeds", 5)
    verdicts = frame(cli("compare", "results/cec2017", "--format", "csv"))
    assert verdicts["verdict"].to_list() == ["reproduced"] * 6
    board = cli("leaderboard", "results/cec2017").out
    assert "partial: 6 of the 90" in board
    assert "runs 5, not 31" in board
    assert "GSRA (2017)" in cli("table", "results/cec2017", "--entrants").out


def test_another_protocol_is_not_comparable(write, run, cli):
    write("c.yaml", "algorithms: maoea-cs\nproblems: maf1\nobjectives: 5\nevaluations: 300\n")
    run("c.yaml")
    verdict = frame(cli("compare", "results/c", "--format", "csv"))["verdict"][0]
    assert verdict.startswith("not comparable: population 100, not 125")
    assert "edition current, not 2017" in cli("leaderboard", "results/c").out


def test_published_orders_and_claims(run, cli):
    run("wfg", "--problems", "wfg4", "--objectives", 2, "--seeds", 5, "--algorithms", "nsga2,random")
    pairs = frame(cli("compare", "results/wfg", "--format", "csv")).query("verdict != 'not run'")
    assert pairs[["table", "better", "worse", "verdict"]].to_numpy().tolist() == [
        [t, "nsga2", "random", "agrees"] for t in ("III", "IV")
    ]
    run("mesh-sort", "--problems", "zdt4", "--seeds", 4)
    assert "9.0985" in cli("compare", "results/mesh-sort").out
    run("cspso", "--problems", "dtlz2", "--seeds", 4, "--algorithms", "cspso s=0.25,cspso s=0.45")
    claims = frame(cli("compare", "results/cspso", "--format", "csv")).set_index("Claim")["Verdict"]
    assert claims["Low S loses diversity (HV)"] == "holds"


def test_the_competitions_rule_gives_about_the_official_scores():
    means = (
        published("cec2017_entrant_runs").groupby(["problem", "objectives", "entrant"])[["igd", "hv"]].mean()
    )
    scores = (1 / competition_ranks(pd.concat([means["igd"].unstack(), -means["hv"].unstack()]))).sum()
    assert scores.nlargest(4).to_dict() == pytest.approx(
        {"MaOEA-CS": 45.10, "GSRA": 36.15, "AGE-II": 34.56, "RSEA": 32.60}, abs=1.3
    )


def test_import_is_all_or_nothing_and_sees_copies(write, cli, run):
    for seed in range(1, 32):
        write(f"in/A_ZDT1_M2_{seed}.txt", "0 1\n1 0\n1 1\n")
    write("in/A_ZDT1_M2_9.txt", "0 1\n1 x\n")
    assert "A_ZDT1_M2_9.txt:2" in cli("import", "in", "--algorithm", "A", "--out", "out", status=2).err
    assert not Path("out").exists()
    write("in/A_ZDT1_M2_9.txt", "1 0\n0 1\n")
    assert "30 of A's 31 runs are copies" in cli("import", "in", "--algorithm", "A", "--out", "out").err
    assert "Imported 0 new" in cli("import", "in", "--algorithm", "A", "--out", "out").err
    assert open_results("out").summary[["points", "hv"]].to_numpy() == pytest.approx(
        np.full((31, 2), [2, 0.21 / 1.21])
    )
    write("c.yaml", "algorithms: random\nproblems: zdt1\nseeds: 8\nevaluations: 100\n")
    run("c.yaml", "--out", "out")
    assert frame(cli("table", "out", "--format", "csv"))["against_control"][1] == "too few runs"
    write("in/A_ZDT1_M2_9.txt", "0.5 0.5\n")
    assert "imported already" in cli("import", "in", "--algorithm", "A", "--out", "out", status=2).err


def test_an_export_can_be_imported(folder, cli):
    cli("export", folder, "--out", "csv", "--variables", "--algorithms", "random")
    cli("import", *Path("csv/fronts").iterdir(), "--algorithm", "again", "--out", "back")
    original = open_results(folder).summary.query("algorithm == 'random'")
    assert sorted(open_results("back").summary["igd"]) == sorted(original["igd"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "quikstart"], "Did you mean 'quickstart'"),
        (["run", "quickstart", "--problems", "zdt1"], "unknown problem of this campaign 'zdt1'"),
        (["run", "quickstart", "--shard", "0/3"], "I from 1 to N"),
        (["run", "quickstart", "--seeds", "5-1"], "--seeds: seeds: got 5-1"),
        (["run", "quickstart", "--workers", "0"], "--workers: got 0"),
        (["run", "quickstart", "--tracking-uri", "localhost"], "--tracking-uri: got 'localhost'"),
        (["table", "."], "holds no results"),
        (["init", "nothing"], "unknown preset"),
    ],
)
def test_bad_input_writes_nothing(cli, tmp_path, arguments, message):
    assert message in cli(*arguments, status=2).err
    assert not list(tmp_path.iterdir())

import itertools
import re
from pathlib import Path

import pytest

from experiments.figures import canvas
from orchestrator import open_results


def test_figures_show_the_data(folder, cli):
    from experiments.figures.catalog import figures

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
    curve = next(figures(results, "igd", ["convergence"])).draw().axes[0].lines[0]
    assert curve.get_xydata()[-1] == pytest.approx([900, runs["igd"].median()])
    surface = next(figures(results, "igd", ["attainment"])).draw().axes[0].lines[1]
    fronts = [results.front(cell) for cell in runs["cell_id"]]
    for point in surface.get_xydata():
        assert sum((f <= point).all(axis=1).any() for f in fronts) >= 3
        assert sum((f < point).all(axis=1).any() for f in fronts) < 3
    assert curve.get_color() == surface.get_color()


@pytest.mark.parametrize(("columns", "inches"), [(1, 3.5), (2, 7.16)])
def test_figures_fit_a_journal_page(folder, columns, inches):
    from experiments.figures.catalog import required_figures

    results = open_results(folder).narrowed((), ["zdt1"], ())
    for figure in required_figures(results, None, ["front", "sensitivity"], None, columns):
        width, height = figure.figure().get_size_inches()
        assert width == inches
        assert height < 9.3


def test_fonts_are_embedded_and_an_algorithm_keeps_its_look(folder):
    results = open_results(folder)
    whole = results.plot("convergence", problems=["zdt1"])
    part = results.plot("attainment", algorithms=["moead"])
    looks = [
        {
            line.get_gid(): (line.get_color(), line.get_linestyle())
            for line in figure.axes[0].lines
            if line.get_gid()
        }
        for figure in (whole, part)
    ]
    assert len(looks[0].items() & looks[1].items()) == 4
    marks = [(line.get_linestyle(), line.get_marker()) for line in whole.axes[0].lines]
    assert all(a != b for a, b in itertools.combinations(marks, 2))  # so they differ in gray
    assert "Random" in looks[0]
    assert whole.axes[0].get_title() == "ZDT1, M = 2"
    assert b"/FontFile2" in (pdf := whole.encoded("pdf"))
    assert not re.search(rb"/Subtype /Type[13]\b", pdf)


def test_a_curve_of_another_set_than_the_scored_one_says_so(write, run, cli):
    text = "{algorithms: nsga2, problems: wfg4, M: 3, N: 6, evaluations: 60, "
    text += "scored: archive, history: {scored: %s}}"
    for followed, label in (("population", "median IGD of the population"), ("archive", "median IGD")):
        run(write("c.yaml", text % followed), "--out", followed), cli("report", followed)
        assert open_results(followed).plot("convergence").axes[0].get_ylabel() == label
        assert ("“of the population”" in Path(followed, "report.html").read_text()) == ("of the" in label)


def test_a_power_of_ten_stands_in_the_axis_label_alone(write, run):
    write(
        "amp.py", "def evaluate(a, b):\n    return dict(band=2e7 * (1 + a), gain=b, leak=3e-9 * (2 - a - b))"
    )
    problem = "{name: amp.py:evaluate, variables: {a: [0, 1], b: [0, 1]}, objectives: [band, gain, leak]}"
    run(write("c.yaml", f"{{algorithms: random, problems: [{problem}], N: 20, evaluations: 40}}"))
    solid, flat = (open_results("results/c").plot(kind) for kind in ("front", "designs"))
    solid.encoded("png"), flat.encoded("png")
    axes = solid.axes[0]
    for axis, label, unit in (
        (axes.xaxis, "band\nin units of 1e7", 1e7),
        (axes.yaxis, "gain", 1),
        (flat.axes[0].xaxis, "band\nin units of 1e7", 1e7),
        (axes.zaxis, "leak\nin units of 1e-9", 1e-9),
    ):
        assert (axis.get_label_text(), axis.get_offset_text().get_text()) == (label, "")
        printed = [float(tick.get_text().replace("−", "-")) for tick in axis.get_ticklabels()]
        assert printed == pytest.approx(axis.get_ticklocs() / unit)


def test_a_character_that_no_font_has_gets_a_warning(write, run, cli):
    run(write("c.yaml", "{algorithms: [{name: random, label: 𓀀}], problems: zdt1, evaluations: 100}"))
    canvas._warn_of_missing_font.cache_clear()
    assert cli("plot", "results/c", "--kind", "box").err.count("No font") == 1

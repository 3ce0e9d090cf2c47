from pathlib import Path

import pytest

from orchestrator import open_results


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

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import manyfront as mf
from support.reports import frame


@pytest.mark.parametrize("path", ["results/mine", Path("results/mine")])
def test_a_path_is_sent_to_open_results(path):
    with pytest.raises(mf.InputError, match=r"results/mine.*open_results"):
        mf.Results(path)


def test_a_table_is_the_command_lines(folder, cli):
    table = mf.open_results(folder).table("hv", statistic="median", problems=["zdt1"])
    command = "table", folder, "--indicator", "hv", "--statistic", "median", "--problems", "zdt1"
    assert repr(table) == cli(*command).out
    assert table.to_latex() == cli(*command, "--format", "latex").out
    assert table.to_markdown() == cli(*command, "--format", "markdown").out
    pd.testing.assert_series_equal(table.frame["median"], frame(cli(*command, "--format", "csv"))["median"])
    assert "&lt;b&gt;$x^$" in table._repr_html_()


def test_a_plot_is_a_figure(folder):
    results = mf.open_results(folder)
    figure = results.plot("box", "hv", algorithms=["random"], objectives=[3])
    assert isinstance(figure, Figure)
    assert [(axes.get_title(), axes.get_xlabel()) for axes in figure.axes] == [("@dtlz2, M = 3", "HV")]
    with pytest.raises(mf.InputError, match="2 is box-igd-M3"):
        results.plot(page=9)


def test_designs_have_their_objectives(folder):
    results = mf.open_results(folder)
    designs = results.designs(results.summary.query("problem == 'zdt1'")["cell_id"].iloc[0])
    x = designs[[f"x{k}" for k in range(1, 31)]].to_numpy()
    assert np.array_equal(mf.get_problem("zdt1").evaluate(x), designs[["f1", "f2"]])

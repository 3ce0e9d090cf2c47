"""The figures on the reproduction pages are those that the pages' commands give from the baselines."""

import io

import pandas as pd
import pytest


@pytest.fixture
def page(project, run):
    def page(preset):
        run(preset, "--baselines", "--out", "out")
        return (project / f"docs/reproductions/{preset}.md").read_text("utf-8").replace("**", "")

    return page


@pytest.fixture
def frame(cli):
    return lambda command, *flags: pd.read_csv(
        io.StringIO(cli(command, "out", "--format", "csv", *flags).out)
    )


def row(*cells):
    return f"{' | '.join(map(str, cells))} |\n"


def test_real_world(page, frame):
    text = page("real-world")
    shares = frame("compare").pivot_table("share", ["objectives", "problem"], "algorithm")
    shares = shares[["nsga2", "nsga3", "moead", "hype", "smpso", "random"]]
    rows = {name.upper(): own for (m, name), own in shares.iterrows() if m > 3}
    for name, own in (rows | {"at the least": shares.loc[:3].min()}).items():
        assert row(name, *(f"{share:.1%}" for share in own)) in text


def test_wfg(page, frame):
    text = page("wfg")
    for m in (2, 4, 7, 10):
        ranks = frame("table", "--view", "friedman", "--objectives", m).set_index("Algorithm")["Mean rank"]
        own = ranks[["picea-g", "hype", "moead", "nsga2", "eps-moea", "random"]]
        assert row(f"| {m}", *(f"{rank:g}" for rank in own)) in text
    orders = frame("compare").query("table != 'III'")
    counts = pd.crosstab(orders["table"], orders["verdict"])[["agrees", "not significant here", "reversed"]]
    assert len(counts) == 6
    for table, own in counts.iterrows():
        (line,) = (line for line in text.splitlines(keepends=True) if line.startswith(f"| {table}, "))
        assert line.endswith(row(own.sum(), *own))

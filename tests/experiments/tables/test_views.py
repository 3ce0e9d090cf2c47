import pytest

from experiments.tables.views import VIEWS
from orchestrator import open_results
from support.reports import frame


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


def test_a_sweep_does_not_hide_the_ordinary_table(write, run):
    write(
        "s.yaml",
        "{algorithms: [nsga2, {name: moead, sweep: {T: [3, 5]}}], problems: zdt1, N: 9, evaluations: 90}",
    )
    ordinary, sweep = run("s.yaml").out.split("IGD for each value")
    assert "NSGA-II" in ordinary
    assert "neighbors=5" in sweep


@pytest.mark.parametrize("view", VIEWS)
def test_each_option_changes_a_view_or_is_named_in_a_warning(folder, cli, view):
    plain = cli("table", folder, "--view", view)
    assert "no effect" not in plain.err
    for option, value in {"--control": "nsga2", "--statistic": "mean", "--correction": "holm"}.items():
        label = open_results(folder).all_labels[1] if option == "--control" else value
        given = cli("table", folder, "--view", view, option, label)
        assert (given.out == plain.out) == (f"{option} has no effect" in given.err)


GAMBLE = """
    from manyfront import Algorithm

    class Gamble(Algorithm):
        luck: float = 0.5

        def step(self, state, run):
            if run.rng.random() > self.luck:
                raise ValueError("bad luck")
            return run.evaluate(run.random_points(self.population))
"""


def test_a_sweep_counts_and_shows_its_failed_runs(write, run, cli):
    write("m.py", GAMBLE)
    entry = "{name: 'm.py:Gamble', sweep: {luck: [0.2, 1]}}"
    run(
        write("s.yaml", f"{{algorithms: [{entry}], problems: zdt1, N: 9, evaluations: 18, seeds: 9}}"),
        status=1,
    )
    failed = (open_results("results/s").summary["status"] == "failed").sum()
    rows = frame(cli("table", "results/s", "--view", "sensitivity", "--format", "csv"))
    assert 4 < failed < 9
    assert rows["Median"].isna().to_list() == [True, False]
    assert rows.loc[0, "Runs without a value"] == f"{failed} failed"
    assert cli("plot", "results/s", "--kind", "sensitivity,box", "--format", "png").out.count(".png") == 2


def test_a_value_that_does_not_vary_has_no_sobol_indices(write, run, cli):
    entry = "{name: nsga2, sobol: {samples: 2, ranges: {crossover_eta: [2, 40], mutation_eta: [2, 40]}}}"
    said = run(
        write("s.yaml", f"{{algorithms: [{entry}], problems: zdt4, N: 4, evaluations: 8, indicators: hv}}")
    ).out
    assert "does not vary" in said
    assert "best point" not in said

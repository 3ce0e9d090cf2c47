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

from orchestrator import open_results
from support.small_study import OUT, STUDY


def test_changed_settings_are_never_pooled_and_never_lost(finished, run, cli, write):
    write("changed.yaml", STUDY.replace("[nsga2,", "[{name: nsga2, crossover_eta: 5},"))
    assert "changed in 4 configurations" in run("changed.yaml", "--problems", "dtlz2").err
    table = cli("table", OUT, "--format", "csv").out
    assert "dtlz2,2,nsga2,2," in table
    assert "wfg4,2,nsga2" not in table
    assert open_results(OUT).summary["label"].str.contains("superseded").sum() == 8
    assert "16 already" in run("study.yaml").err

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


def labels():
    return open_results(OUT).runs.groupby("label").size().to_dict()


def test_what_was_added_or_imported_stays_while_it_is_comparable(finished, run, cli, write):
    run("study.yaml", "--add-algorithm", "smpso", "--problems", "dtlz2")
    cli("import", write("X_DTLZ2_M2_1.txt", "0.6 0.8\n"), "--out", OUT)
    write("study.yaml", STUDY.replace(", random", "").replace("[dtlz2", "[{name: dtlz2, label: D}"))
    assert "no longer in the campaign" in run("study.yaml").err
    assert labels() == {"X": 1, "nsga2": 8, "smpso": 4}
    assert set(open_results(OUT).runs["instance"]) == {"D", "wfg4"}
    write("study.yaml", STUDY.replace("240", "120"))
    assert "no longer comparable with it: smpso" in run("study.yaml", "--algorithms", "nsga2").err
    assert labels() == {"X": 1, "nsga2": 8}
    write("study.yaml", STUDY)
    assert "16 already" in run("study.yaml").err
    assert labels() == {"X": 1, "nsga2": 8, "random": 8, "smpso": 4}


def test_seeds_from_the_command_line_stay_until_the_files_are_edited(finished, run, write):
    run("study.yaml", "--seeds", "3-3"), run("study.yaml")
    assert labels()["nsga2"] == 12
    write("study.yaml", STUDY.replace("seeds: 2", "seeds: 1"))
    run("study.yaml", "--problems", "wfg4")
    assert labels() == {"nsga2": 4, "random": 4}


def test_unequal_budgets_are_named_under_the_table(write, run):
    write("study.yaml", STUDY.replace("random]", "{name: random, evaluations: 24}]"))
    assert (
        "The budgets differ on DTLZ2, M = 2 (NSGA-II 240, Random 24), and on 3 other" in run("study.yaml").out
    )

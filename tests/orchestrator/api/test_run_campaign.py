from orchestrator import open_results
from support.small_study import OUT, STUDY


def stamps(folder=OUT):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("archives/*")}


def test_running_again_does_only_what_is_missing(finished, run, write, bits):
    before, cells = stamps(), bits(OUT)
    assert "16 already" in run("study.yaml").err
    run("study.yaml", "--seeds", "3", "--add-algorithm", "smpso")
    assert stamps().items() > before.items()
    assert len(stamps()) == 36
    write("reversed.yaml", STUDY.replace("nsga2, random", "random, smpso, nsga2").replace("2, 3", "3, 2"))
    run("reversed.yaml", "--out", "other")
    assert bits("other").items() > cells.items()


def test_filters_keep_an_added_algorithm_and_the_population_in_use_is_shown(write, run, cli):
    write("study.yaml", STUDY)
    answer = run("study.yaml", "--algorithms", "random", "--add-algorithm", "NSGA-III", "--problems", "dtlz2")
    assert "nsga3 uses a population of 10, not 12, at M = 3." in answer.err
    assert open_results(OUT).summary.groupby("label")["population"].min().to_dict() == {
        "nsga3": 10,
        "random": 12,
    }
    assert (
        "no hv_ratio: the problem declares no anti-ideal" in cli("score", OUT, "--indicator", "hv_ratio").err
    )

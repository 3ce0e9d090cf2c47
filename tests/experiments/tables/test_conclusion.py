import re

from experiments.analysis.scores import Scores
from experiments.tables.conclusion import conclusion
from experiments.tables.methods import methods
from orchestrator import run_campaign


def study(**keys):
    campaign = {
        "algorithms": ["random", "nsga2"],
        "problems": "zdt1-3",
        "population": 20,
        "evaluations": 2000,
    }
    return run_campaign(campaign | keys, "out", serial=True, tracking=False)


def test_the_answer_says_who_where_and_how_sure(write):
    found = conclusion(Scores(study(seeds=5)))
    assert found.headline == "NSGA-II ranks first by median IGD."
    assert "better than all others on 3 of 3 instances" in found.sentences[0]
    assert found.sentences[-1].endswith("ZDT1 (M = 2), ZDT2 (M = 2) and ZDT3 (M = 2).")


def test_too_few_runs_give_no_winner(write):
    found = conclusion(Scores(study(seeds=2)))
    assert found.headline == "There is no clear winner by median IGD."
    assert "may be chance" in found.sentences[0]


def test_an_instance_that_not_all_have_run_is_left_out_and_named(write):
    algorithms = ["random", {"name": "nsga2", "problems": "zdt1-2"}]
    found = conclusion(Scores(study(algorithms=algorithms, seeds=5)))
    assert found.headline == "NSGA-II ranks first by median IGD, on 2 of 3 instances."
    assert any(text.startswith("Left out") and "ZDT3" in text for text in found.sentences)


def test_a_tie_and_an_infeasible_campaign_have_no_winner(write):
    tie = study(problems=["dtlz1", "dtlz3"], objectives=3, evaluations=100, seeds=4, indicators="hv")
    assert conclusion(Scores(tie)).headline.startswith("There is no winner")
    assert "*" not in f"{tie.table(view='friedman')}{tie.table()}"
    hopeless = study(problems="c1-dtlz1", objectives=3, evaluations=20, indicators="hv")
    assert conclusion(Scores(hopeless)).headline.startswith("No run has found a feasible solution")


def test_one_algorithm_has_no_answer(write):
    assert conclusion(Scores(study(algorithms="nsga2"))) is None


def test_the_methods_state_what_ran(write):
    paragraph, references = methods(
        study(algorithms=["random", {"name": "nsga2", "crossover_eta": 15}], seeds=2)
    )
    for words in (
        "NSGA-II (Deb",
        "NSGA-II used simulated binary crossover (probability 1; η = 15)",
        "2 independent runs",
        "2,000 evaluations",
        "Friedman",
        "manyfront 0.",
    ):
        assert words in paragraph
    assert all(reference.partition(". ")[0].rstrip(".") in paragraph for reference in references)
    assert len(references) == 5
    assert "rank-sum" not in paragraph  # two runs are too few for it


def test_the_methods_name_only_what_was_used(write):
    swarm = methods(study(algorithms="smpso", problems="zdt1", evaluations=40)).paragraph
    assert "SMPSO used polynomial mutation" in swarm
    assert not re.search("crossover|test", swarm)
    write("known.csv", ",".join(f"x{j + 1}" for j in range(30)) + "\n" + ",".join("0" * 30))
    entry = {"name": "moead", "start": "known.csv", "sweep": {"mutation": ["polynomial", "non-uniform"]}}
    swept = methods(study(algorithms=[entry], problems="zdt1", evaluations=40, seeds=4)).paragraph
    for words in (
        "non-uniform mutation (probability 1/D; decay = 4)",
        "started from 1 given design",
        "rank-sum",
    ):
        assert words in swept
    assert not re.search("null|theta", swept)

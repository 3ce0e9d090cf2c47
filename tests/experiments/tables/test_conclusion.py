import pytest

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


@pytest.mark.parametrize(
    ("seeds", "words"), [(5, "better than all others on 3 of 3 instances"), (2, "may be chance")]
)
def test_the_answer_says_who_where_and_how_sure(write, seeds, words):
    found = conclusion(Scores(study(seeds=seeds)))
    assert found.headline == "NSGA-II ranks first by IGD."
    assert words in found.sentences[0]
    assert found.sentences[1].endswith("ZDT1 (M = 2), ZDT2 (M = 2) and ZDT3 (M = 2).")


def test_one_algorithm_has_no_answer(write):
    assert conclusion(Scores(study(algorithms="nsga2"))) is None


def test_the_methods_state_what_ran(write):
    paragraph, references = methods(
        study(algorithms=["random", {"name": "nsga2", "crossover_eta": 15}], seeds=2)
    )
    for words in (
        "NSGA-II (Deb",
        "crossover_eta = 15",
        "2 independent runs",
        "2,000 evaluations",
        "rank-sum",
        "manyfront 0.",
    ):
        assert words in paragraph
    assert all(reference.partition(". ")[0].rstrip(".") in paragraph for reference in references)
    assert len(references) == 5

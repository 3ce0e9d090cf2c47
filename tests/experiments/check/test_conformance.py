from functools import partial

import numpy as np
import pytest

from algorithms import Algorithm, get_algorithm
from experiments.check.conformance import ALGORITHM_CHECKS, verdicts
from support.algorithm_names import MODEL_BASED, WITH_POPULATION

VARIANTS = [(name, {}) for name in WITH_POPULATION] + [
    ("moead", {"scalarizing": "pbi"}),
    ("bce", {"partner": "ibea"}),
    ("ccmo", {"operator": "de"}),
    ("bico", {"mating": "paper"}),
    ("gde3", {"base": "random", "crossover_rate": 0.5}),
    ("mesh-sort", {"selection": "roulette", "mutation": "non-uniform"}),
]


@pytest.mark.parametrize("check", ALGORITHM_CHECKS, ids=lambda check: check.__name__)
@pytest.mark.parametrize(("name", "settings"), VARIANTS, ids=str)
def test_conformance(name, settings, check):
    check(partial(get_algorithm, name, **settings))


@pytest.mark.system
@pytest.mark.parametrize("name", MODEL_BASED)
def test_conformance_with_few_evaluations(name):
    found = list(verdicts(partial(get_algorithm, name)))
    assert not [each for each in found if each[1] == "failed"]
    assert sum(each[1] == "skipped" for each in found) == 2


def test_the_checks_catch_a_careless_algorithm():
    class Careless(Algorithm):
        def step(self, state, run):
            return run.evaluate(np.random.default_rng().uniform(run.problem.lower, run.problem.upper, (9, 4)))

        def receive(self, state, newcomers, run):
            return state

    failed = {name for name, word, _ in verdicts(Careless) if word == "failed"}
    assert failed >= {
        "depends only on its seed",
        "resumes to the same result",
        "takes in migrants",
        "maximizes",
    }
    assert "spends the budget exactly within bounds" not in failed


def test_check_reports_what_fails(write, cli, project):
    source = (project / "examples/own_code/mine.py").read_text()
    write("good.py", source), write("bad.py", source.replace("run.rng.random", "np.random.random"))
    assert "failed " not in cli("check", "good.py:Mine").out.replace("ranks failed ", "")
    assert "failed  depends only on its seed" in cli("check", "bad.py:Mine", status=1).out

import typing

import numpy as np
import pytest

import manyfront as mf
from algorithms import ALGORITHMS
from support.algorithm_names import WITH_POPULATION

SMALL = "algorithms: [{}]\nproblems: zdt1\nevaluations: 40\nN: 10\n"

SAME_BITS = {
    ("nsga2", "sort"): "it changes only the time",
    ("knea", "ties"): "ties are rare",
    ("cspso", "personal_bests"): "a short run does not fill them",
    ("maoea-cs", "learning_period"): "a short run is shorter",
    ("pps", "switch_threshold"): "the problem has no constraints",
    ("pps", "pull"): "the problem has no constraints",
    ("r-nsga2", "epsilon"): "a short run has no members so near each other",
}


def other_value(field):
    if isinstance(field.default, bool):
        return not field.default
    if typing.get_origin(field.annotation) is typing.Literal:
        return next(each for each in reversed(typing.get_args(field.annotation)) if each != field.default)
    if isinstance(field.default, int | float):
        return max(field.default // 4, 1) if field.annotation is int else field.default / 2 or 0.3
    return None


@pytest.mark.parametrize("name", WITH_POPULATION)
def test_each_setting_of_an_algorithm_has_an_effect_or_a_warning(name, caplog):
    def solve(**settings):
        caplog.clear()
        algorithm = mf.get_algorithm(name, **{"population": 24} | settings)
        return mf.minimize(problem, algorithm, evaluations=720).f, caplog.text

    problem = mf.get_problem("wfg4", objectives=3)
    plain, _ = solve()
    for key, field in ALGORITHMS[name].model_fields.items():
        if (value := other_value(field)) is not None and key != "population" and (name, key) not in SAME_BITS:
            f, said = solve(**{key: value})
            assert np.array_equal(f, plain) == (f"{key} has no effect" in said), key


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (SMALL.format("{name: nsga2, mutation: non-uniform, mutation_eta: 5}"), "mutation_eta of nsga2"),
        (SMALL.format("{name: nsga3, divisions: 9, population: 20}"), "population of nsga3"),
        (SMALL.format("{name: nsga2, islands: {count: 2, migrants: 0, topology: star}}"), "islands.topology"),
        (SMALL.format("{name: 'pymoo:moead', n_offsprings: 5}"), "n_offsprings"),
        (SMALL.format("nsga2") + "edition: 2017", "edition"),
        (SMALL.format("nsga2") + "cut: truncation", "cut"),
        (SMALL.format("{name: moead, theta: 2, sweep: {scalarizing: [tchebycheff, pbi]}}"), None),
        (SMALL.format("{name: 'pymoo:rvea', adapt_freq: 0.5, alpha: 1}"), None),
    ],
)
def test_a_key_of_a_campaign_without_effect_is_named(write, run, text, name):
    warnings = [line for line in run(write("c.yaml", text)).err.splitlines() if "no effect" in line]
    assert [name in line for line in warnings] == ([True] if name else [])


def test_a_flag_without_effect_is_named(write, run, cli):
    said = run(write("c.yaml", SMALL.format("nsga2")), "--out", "out", "--tracking-uri", "sqlite:///a.db").err
    said += cli("table", "out", "--format", "csv", "--digits", 3, "--correction", "holm").err
    said += cli("plot", "out", "--kind", "box", "--at", 20, "--format", "svg").err
    said += cli("import", write("A_ZDT1_M2_1.txt", "0 1\n1 0"), "--edition", 2017, "--out", "out").err
    for flag in ("--tracking-uri", "--digits", "--correction", "--at", "--edition"):
        assert f"{flag} has no effect" in said

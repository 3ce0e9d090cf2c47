import json
import shutil
from pathlib import Path

import pytest

from orchestrator import open_results

GRID = "problems: [zdt1-3]\npopulation: 20\nevaluations: 400\nseeds: 7\nindicators: igd_plus\n"
# Its default never crosses, and hardly mutates.
NSGA2 = """
algorithms: [{name: nsga2, crossover_probability: 0, eta_m: 900, tune: {mutation_eta: {log: [1, 1000]}}}]
"""
MINE = """
from algorithms.nsga2 import Nsga2

class Mine(Nsga2):
    risk: float = 0.0

    def step(self, state, run):
        if self.risk > 0.5:
            raise ArithmeticError("too risky")
        return super().step(state, run)

def line(x):
    return x[:, :1] * [1, -1] + x[:, 1:].sum(axis=1, keepdims=True)
"""


@pytest.fixture
def tune(cli, write):
    def tune(text, *flags, out="out", test="zdt3", runs=60, place=("--serial", "--no-tracking"), **expected):
        write("study/c.yaml", text)
        return cli(
            "tune", "study/c.yaml", "--runs", runs, "--test", test, "--out", out, *place, *flags, **expected
        )

    return tune


def race(folder="out"):
    return json.loads(Path(folder, "race.json").read_text())


def test_it_tunes_without_the_test_problems_and_writes_the_campaign_of_its_test(tune, run):
    said = tune(NSGA2 + GRID).out
    assert "Tuning helped" in said
    trials, test = open_results("out/trials").runs, open_results("out").runs
    assert set(trials["problem"]) == {"zdt1", "zdt2"}
    assert 30 < len(trials) == race()["runs"] <= 60
    assert test.groupby(["problem", "label"]).size().to_dict() == {
        ("zdt3", "default"): 7,
        ("zdt3", "tuned"): 7,
    }
    assert not set(test["seed"]) & set(trials["seed"])
    assert "14 cells, 14 already" in run("out/tuned.yaml", "--out", "out").err


def test_a_tuning_that_was_cut_short_goes_on_and_runs_nothing_twice(tune):
    tune(NSGA2 + GRID, out="whole")
    shutil.copytree("whole/trials", "out/trials")
    for path in sorted(Path("out/trials/archives").iterdir())[::3]:
        path.unlink()
    kept = {path: path.stat().st_mtime_ns for path in Path("out/trials/archives").iterdir()}
    tune(NSGA2 + GRID)
    assert race() == race("whole")
    assert {path: path.stat().st_mtime_ns for path in kept} == kept


def test_a_users_algorithm_on_problems_without_a_front_and_with_failures(tune, write, run):
    write("study/mine.py", MINE)
    own = "{{name: mine.py:line, label: {}, lower: [0, 0, 0], upper: [1, 1, {}], objectives: 2}}"
    text = "algorithms: [{name: mine.py:Mine, tune: {risk: [0, 1], mutation_eta: [1, 30]}}]\n"
    text += f"problems: [{own.format('a', 1)}, {own.format('b', 2)}]\n"
    text += "seeds: 2\npopulation: 8\nevaluations: 40"
    assert "too risky" in tune(text, test="b", runs=15).err
    first = race()
    assert all(each["settings"].get("risk", 0) <= 0.5 for each in first["candidates"] if each["elite"] == 1)
    tune(text, test="b", runs=15)  # the pooled front now holds all rounds from the start
    assert race() == first
    shutil.rmtree("study")
    assert "0 to run" in run("out/tuned.yaml", "--out", "out", "--dry-run").out


def test_it_says_when_tuning_did_not_help(tune):
    said = tune("algorithms: [{name: nsga2, tune: {sort: {choice: [deb, corner]}}}]\n" + GRID).out
    assert "Tuning did not help: no candidate beat the default" in said


def test_pymoos_algorithms_are_tuned(tune):
    tune(
        "algorithms: [{name: 'pymoo:nsga2', tune: {population: {integer: [10, 40]}}}]\n"
        + GRID.replace("400", "80"),
        runs=16,
    )
    assert open_results("out/trials").runs["population"].nunique() > 1


@pytest.mark.parametrize(
    ("entry", "options", "message"),
    [
        ("nsga2", {}, "no algorithm has the key `tune`"),
        ("{name: nsga2, tune: {mutaton_eta: [1, 9]}}", {}, "mutation_eta"),
        ("{name: nsga2, tune: {mutation_eta: [9, 1]}}", {}, "low must not be above high"),
        ("{name: nsga2, tune: {mutation_probability: [0, 2]}}", {}, "mutation_probability"),
        ("{name: nsga2, tune: {sort: {choice: [deb, dab]}}}", {}, "dab"),
        ("{name: moead, tune: {neighbors: [3, 9]}}", {}, "{integer: [low, high]}"),
        ("{name: nsga2, tune: {eta_m: [1, 9]}, sweep: {eta_c: [1]}}", {}, "not both"),
        ("{name: nsga2, tune: {eta_m: [1, 9]}}, {name: spea2, tune: {eta_m: [1, 9]}}", {}, "--algorithm"),
        ("{name: nsga2, tune: {eta_m: [1, 9]}}", {"test": "zdt1-3"}, "leave at least one"),
        ("{name: nsga2, tune: {eta_m: [1, 9]}}", {"test": "zdt4"}, "zdt4"),
        ("{name: nsga2, tune: {eta_m: [1, 9]}}", {"runs": 5}, "16 to 100,000"),
    ],
)
def test_bad_input_is_refused_before_any_work(tune, entry, options, message):
    assert message in tune(f"algorithms: [{entry}]\n{GRID}", status=2, **options).err
    assert not Path("out").exists()


def test_run_says_that_it_does_not_tune(write, run):
    assert "only `manyfront tune` reads it" in run(write("c.yaml", NSGA2 + GRID), "--dry-run").err


@pytest.mark.system
def test_ray_gives_the_same_outcome_and_mlflow_shows_the_races(tune):
    from mlflow import MlflowClient

    tune(NSGA2 + GRID, out="serial", runs=100)
    tune(NSGA2 + GRID, place=("--backend", "ray", "--workers", 2), runs=100)
    assert (found := race()) == race("serial")
    client = MlflowClient(f"sqlite:///{Path('out/mlflow.db').absolute()}")
    experiment = [client.get_experiment_by_name("c").experiment_id]
    candidates = client.search_runs(experiment, "tags.level = 'candidate'")
    assert sum(each.data.metrics["runs"] for each in candidates) == found["runs"]
    (races,) = client.search_runs(experiment, "tags.level = 'race'")
    assert races.data.metrics["importance_mutation_eta"] > 0.9
    assert [each.path for each in client.list_artifacts(races.info.run_id, "figures")] == ["figures/race.png"]

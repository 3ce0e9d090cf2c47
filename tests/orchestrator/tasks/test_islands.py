import numpy as np
import pytest

from algorithms import get_algorithm
from algorithms.nsga2 import Nsga2
from orchestrator import minimize, open_results
from problems import get_problem
from problems.functions import FunctionProblem

TREASURE = [0.123456789, 0.987654321]


def needle(x):
    """One point, which no search would find, dominates all the others."""
    return np.where((x == TREASURE).all(axis=1, keepdims=True), -1.0, np.column_stack((x[:, 0], 1 - x[:, 0])))


def first_sightings(**islands):
    """By island, the evaluations it had spent when it first held the point planted on island 0."""
    seen = {}

    class Watched(Nsga2):
        island: int

        def start(self, run):
            state = super().start(run)
            return state if self.island else self.receive(state, run.evaluate(np.array([TREASURE])), run)

        def step(self, state, run):
            if (state.population.f < 0).any():
                seen.setdefault(self.island, run.spent // 100)
            return super().step(state, run)

    problem = FunctionProblem(needle, lower=[0, 0], upper=[1, 1], objectives=2)
    mix = [Watched(island=k, population=10) for k in range(4)]
    minimize(problem, mix, evaluations=2000, islands={"count": 4, "interval": 100, "migrants": 1} | islands)
    return seen


@pytest.mark.parametrize(
    ("islands", "epochs"),
    [
        ({"topology": "ring"}, {0: 0, 1: 1, 2: 2, 3: 3}),
        ({"topology": "full"}, {0: 0, 1: 1, 2: 1, 3: 1}),
        ({"topology": "torus"}, {0: 0, 1: 1, 2: 1, 3: 2}),
        ({"migrants": 0}, {0: 0}),
    ],
)
def test_a_planted_solution_travels_along_the_topology(islands, epochs):
    assert first_sightings(**islands) == epochs


def test_a_mix_is_merged_cut_and_logged(write, run):
    write(
        "c.yaml",
        """
        algorithms:
          - name: nsga2
            population: 12
            scored_size: 7
            islands: {count: 3, interval: 96, migrants: 4, emigrants: random, mix: [{eta_c: 2}, smpso]}
        problems: zdt1
        evaluations: 1000
        history: 7
    """,
    )
    run("c.yaml")
    results = open_results("results/c")
    mix = [get_algorithm("nsga2", population=12, eta_c=2), get_algorithm("smpso", population=12)]
    islands = {"count": 3, "interval": 96, "migrants": 4, "emigrants": "random"}
    direct = minimize(get_problem("zdt1"), mix, evaluations=1000, islands=islands, scored_size=7)
    assert np.array_equal(results.solutions(results.summary["cell_id"][0])[1], direct.f)
    assert len(direct.f) == 7
    log = results.migrations()
    assert log[["epoch", "from", "to"]].to_numpy().tolist() == [
        [e, k, (k + 1) % 3] for e in (1, 2, 3) for k in range(3)
    ]
    assert log["kept"].between(0, log["sent"]).all()
    assert 0 < log["kept"].sum() < log["sent"].sum()

import numpy as np
import pytest

import manyfront as mf


def solve(step, problem=None, **options):
    kind = type(
        "Mine", (mf.Algorithm,), {"step": lambda self, state, run: step(state, run), "__module__": "mine"}
    )
    return mf.minimize(problem or mf.get_problem("zdt1"), kind(population=10), evaluations=50, **options)


def shifted(part):
    def step(state, run):
        state = run.evaluate(state.x.copy())
        getattr(state, part)[0] *= 0.5
        return state

    return step


@pytest.mark.parametrize("part", ["x", "f"])
def test_a_solution_that_was_edited_in_place_is_refused(part):
    with pytest.raises(ValueError, match="1 of 10 solutions with values that no evaluation gave"):
        solve(shifted(part))


@pytest.mark.parametrize("method", ["evaluate", "simulate", "constraints", "kernel"])
def test_the_problem_cannot_be_called_outside_the_budget(method):
    with pytest.raises(ValueError, match="outside the budget"):
        solve(lambda state, run: getattr(run.problem, method)(state.x))


def test_an_algorithm_sees_the_problem_but_cannot_move_its_bounds():
    problem = mf.get_problem("zdt1")

    def step(state, run):
        assert isinstance(run.problem, type(problem))
        run.problem.upper[:] = 2
        return run.evaluate(state.x + 1)

    with pytest.raises(ValueError, match="out of bounds"):
        solve(step, problem)
    assert (problem.upper == 1).all()


@pytest.mark.parametrize("algorithm", ["nsga2", "moead"])
def test_a_repair_may_leave_the_bounds_by_rounding_alone(algorithm):
    class Snapped(mf.Problem):
        def repair(self, x, rng):
            return np.round(x * self.steps) * (1 / self.steps)

        def evaluate(self, x):
            return np.column_stack((x[:, 0], -x[:, 0]))

    problem = Snapped([0.1], [0.3], 2)
    problem.steps = 10
    assert mf.minimize(problem, algorithm, evaluations=300).x.max() == 0.3 < 3 * 0.1
    problem.steps = 2
    with pytest.raises(
        ValueError, match=r"repair set variable 1 to 0(\.5)?, outside its bounds of 0.1 to 0.3"
    ):
        mf.minimize(problem, algorithm, evaluations=300)


def test_the_table_says_which_algorithm_read_the_true_front(write, run):
    code = """
        import manyfront

        class Blind(manyfront.Algorithm):
            def step(self, state, run):
                return run.evaluate(state.x)

        class Peeks(Blind):
            def start(self, run):
                run.problem.reference_front()
                return super().start(run)
    """
    write("mine.py", code)
    write("c.yaml", "algorithms: [mine.py:Blind, mine.py:Peeks]\nproblems: zdt1\nseeds: 2\nevaluations: 200")
    table = run("c.yaml").out
    assert "Peeks read the true front during 2 runs" in table
    assert "Blind read" not in table

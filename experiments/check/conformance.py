"""The checks for every algorithm and problem: ours in the tests, and a user's in `manyfront check`."""

import pickle
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import cloudpickle
import numpy as np

from algorithms.core.algorithm import Algorithm
from algorithms.core.model_based import ModelBased
from algorithms.core.search import Search, is_built_in
from algorithms.evaluation.population import Population
from experiments.usercode.errors import describe
from problems.functions import FunctionProblem
from problems.problem import Problem, checked_front, random_designs, simulate_checked, traits
from problems.support.arrays import Floats

Maker = Callable[..., Algorithm]

_LOWER, _UPPER, _BUDGET = [-1, 0, 0, 2], [1, 1, 10, 3], 1000


class Unmet(AssertionError):
    pass


class NotApplicable(Exception):
    pass


def _require(holds: Any, complaint: str) -> None:
    if not holds:
        raise Unmet(complaint)


def _trade_off(x: Floats) -> Floats:
    distance = np.abs(x[:, 2] - 3)
    return np.column_stack((1 + x[:, 0], x[:, 1], 2 - x[:, 0] - x[:, 1])) + distance[:, np.newaxis]


def _problem(function: Callable[[Floats], Any] = _trade_off, lower: Any = _LOWER, **options: Any) -> Problem:
    return FunctionProblem(function, lower=lower, upper=_UPPER, objectives=3, **options)


def _scaled(make: Maker, evaluations: int) -> int:
    """A model-based algorithm is made for few evaluations, and takes its time over each."""
    return evaluations // 25 if isinstance(make(), ModelBased) else evaluations


def _solve(
    make: Maker, problem: Problem, seed: int = 1, budget: int = _BUDGET, population: int = 28
) -> Population:
    search = Search(problem, make(population=population), _scaled(make, budget), seed)
    search.advance()
    return search.solutions()


def _require_population(make: Maker) -> None:
    if isinstance(make(), ModelBased):
        raise NotApplicable("it reports all that it has evaluated")


def _same(a: Population, b: Population) -> bool:
    return all(np.array_equal(*pair) for pair in zip(a.arrays, b.arrays, strict=True))


def spends_the_budget_exactly_within_bounds(make: Maker) -> None:
    seen: list[Floats] = []

    def watched(x: Floats) -> Floats:
        seen.append(x)
        return _trade_off(x)

    _solve(make, _problem(watched), population=91)
    x, budget = np.concatenate(seen), _scaled(make, _BUDGET)
    _require(len(x) == budget, f"{len(x)} points reached the problem, on a budget of {budget}")
    _require(((x >= _LOWER) & (x <= _UPPER)).all(), "a point outside the bounds reached the problem")


def reports_true_objectives(make: Maker) -> None:
    for population in (3, 125):
        found = _solve(make, _problem(), population=population)
        _require(len(found), "no solution is reported")
        _require(np.array_equal(found.f, _trade_off(found.x)), "a solution's f is not that of its x")


def depends_only_on_its_seed(make: Maker) -> None:
    first = _solve(make, _problem())
    _require(_same(first, _solve(make, _problem())), "two runs with one seed differ; draw only from run.rng")
    _require(not _same(first, _solve(make, _problem(), seed=2)), "two seeds give the same result")


def resumes_to_the_same_result(make: Maker) -> None:
    search = Search(_problem(), make(population=28), _scaled(make, _BUDGET), 1)
    for stop in (300, 700):
        search.advance(_scaled(make, stop))
        try:
            search = pickle.loads(cloudpickle.dumps(search))
        except (TypeError, pickle.PicklingError) as error:
            raise Unmet(f"its state cannot be saved, so it would run without checkpoints: {error}") from None
        search.attach(_problem(), make(population=28))
    search.advance()
    _require(
        _same(search.solutions(), _solve(make, _problem())), "it differs; keep all that changes in the state"
    )


def survives_degenerate_objectives(make: Maker) -> None:
    for function in (lambda x: _trade_off(x) * [1, 0, 1], lambda x: np.ones((len(x), 3))):
        _require(np.isfinite(_solve(make, _problem(function)).f).all(), "a constant objective gave NaN")


def keeps_fixed_variables(make: Maker) -> None:
    _require(
        (_solve(make, _problem(lower=[-1, 0, 0, 3])).x[:, 3] == 3).all(), "a variable with equal bounds moved"
    )
    _require(
        (_solve(make, _problem(lower=_UPPER), budget=100).x == _UPPER).all(), "identical individuals moved"
    )


def ranks_failed_evaluations_last(make: Maker) -> None:
    def fragile(x: Floats) -> Floats:
        return np.where(x[:, :1] > 0.5, np.nan, np.where(x[:, 1:2] > 0.8, -np.inf, _trade_off(x)))

    found = _solve(make, _problem(fragile))
    _require(
        not len(_solve(make, _problem(lambda x: np.full((len(x), 3), np.nan))).front()),
        "a failure is reported",
    )
    _require_population(make)
    _require(np.isfinite(found.f).mean() > 0.9, "failed evaluations stay in the result")


def puts_feasible_solutions_first(make: Maker) -> None:
    _require_population(make)
    found = _solve(make, _problem(lambda x: (_trade_off(x), 7 - x[:, 2]), constraints=1))
    _require(
        (found.x[:, 2] >= 7).mean() > 0.9,
        "infeasible solutions outlive feasible ones; see Population.violation",
    )
    hopeless = _solve(make, _problem(lambda x: (_trade_off(x), 11 - x[:, 2]), constraints=1))
    _require(not len(hopeless) or hopeless.violation.min() < 1.5, "a smaller violation is not preferred")


def keeps_constraint_values_with_their_solutions(make: Maker) -> None:
    def limits(x: Floats) -> Floats:
        return np.column_stack((5 - x[:, 2], x[:, 0] - x[:, 1]))

    problem = _problem(lambda x: (_trade_off(x), limits(x)), constraints=2)
    search = Search(problem, make(population=28), _scaled(make, 500), 1)
    search.advance()
    found = search.solutions()
    if np.array_equal(found.g, limits(found.x)):
        return
    # An algorithm that copies only x, f and violation is right as long as it does not read g.
    _require(not is_built_in(search.algorithm), "a solution's g is not that of its x")
    raise NotApplicable("it does not copy g along with x, so it must not read g")


def maximizes(make: Maker) -> None:
    mirrored = _problem(lambda x: _trade_off(x) * [-1, 1, 1], maximize=[True, False, False])
    _require(
        _same(_solve(make, mirrored), _solve(make, _problem())), "maximizing −f differs from minimizing f"
    )


def improves_whatever_the_sign_and_unit(make: Maker) -> None:
    found = _solve(make, _problem(lambda x: (_trade_off(x) - 50) * [1e-6, 1, 1e6]), budget=3000).front()
    # A uniform point is about 2.9 from the optimum.
    _require(len(found) and np.median(np.abs(found.x[:, 2] - 3)) < 0.5, "it does not approach the front")


def takes_in_migrants(make: Maker) -> None:
    if not make().takes_migrants():
        raise NotApplicable("it has no receive method, so it cannot run as islands")
    search = Search(_problem(), make(population=28), _scaled(make, _BUDGET), 1)
    champion = np.array([[0.123, 0.5, 3, 2.5]])
    search.advance(_scaled(make, 100))
    spent = search.run.spent
    search.receive(Population(champion.copy(), np.zeros((1, 3)), np.zeros(1)))
    _require(
        (search.solutions().x == champion).all(axis=1).any(), "a migrant that dominates everyone was dropped"
    )
    _require(search.run.spent == spent, "taking in migrants cost evaluations")
    search.advance()


def handles_mixed_variables(make: Maker) -> None:
    designs, alloys = [], ["a", "b", "best", "d", "e"]

    def evaluate(share: float, count: int, alloy: str, gap: float) -> tuple[float, float]:
        designs.append((count, alloy, gap))
        waste = abs(count - 3) + 2 * (alloy != "best") + abs(np.log10(gap) + 3) / 4
        return share + waste, 1 - share + waste

    kinds = {"count": {"integer": [-2, 9]}, "alloy": {"choice": alloys}, "gap": {"log": [1e-5, 1]}}
    problem = FunctionProblem(evaluate, variables={"share": [0, 1]} | kinds, objectives=2, vectorized=False)
    found = _solve(make, problem).front()
    _require(
        all(1e-5 <= gap <= 1 and count in range(-2, 10) for count, _, gap in designs),
        "a design is not allowed",
    )
    _require(
        len(found) and np.median(found.f.sum(axis=1)) < 2.5, "it does not find the best count and choice"
    )


def _points(problem: Problem, count: int) -> Floats:
    return random_designs(problem, count, np.random.default_rng(1))


def answers_any_batch_as_row_by_row(problem: Problem) -> None:
    if traits(problem).takes_one_design and (traits(problem).schema or traits(problem).options):
        raise NotApplicable("it is given one design at a time")
    for count in {1, problem.objectives, min(problem.variables, 200), min(problem.variables, 200) + 1}:
        x = _points(problem, count)
        single = np.vstack([np.hstack(simulate_checked(problem, row[np.newaxis])) for row in x])
        together = np.hstack(simulate_checked(problem, x))
        _require(
            np.allclose(together, single, rtol=1e-9, equal_nan=True),
            f"a batch of {count} differs from its rows",
        )


def is_pure(problem: Problem) -> None:
    x = _points(problem, 5)
    first, given = np.hstack(simulate_checked(problem, x)), x.copy()
    problem.simulate(given)
    _require(np.array_equal(x, given), "it changes its input")
    _require(
        np.array_equal(first, np.hstack(simulate_checked(problem, x)), equal_nan=True), "two calls differ"
    )


def gives_numbers(problem: Problem) -> None:
    _require(
        np.isfinite(simulate_checked(problem, _points(problem, 20))[0]).all(axis=1).any(),
        "all is NaN or infinite",
    )
    checked_front(problem)


ALGORITHM_CHECKS = (
    spends_the_budget_exactly_within_bounds,
    reports_true_objectives,
    depends_only_on_its_seed,
    resumes_to_the_same_result,
    survives_degenerate_objectives,
    keeps_fixed_variables,
    ranks_failed_evaluations_last,
    puts_feasible_solutions_first,
    keeps_constraint_values_with_their_solutions,
    maximizes,
    improves_whatever_the_sign_and_unit,
    takes_in_migrants,
    handles_mixed_variables,
)
PROBLEM_CHECKS = (answers_any_batch_as_row_by_row, is_pure, gives_numbers)


def verdicts(subject: Maker | Problem) -> Iterator[tuple[str, str, str]]:
    """Run the checks. For each, yield its name, then passed, failed or skipped, and the reason."""
    checks: Any = PROBLEM_CHECKS if isinstance(subject, Problem) else ALGORITHM_CHECKS
    for check in checks:
        word, why = "passed", ""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", RuntimeWarning)
                check(subject)
        except (Unmet, NotApplicable) as finding:
            word = "failed" if isinstance(finding, Unmet) else "skipped"
            why = str(finding)
        except Exception as error:
            word, why = "failed", describe(error)
        yield check.__name__.replace("_", " "), word, why

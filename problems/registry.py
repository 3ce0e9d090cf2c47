"""The built-in problems by name."""

from collections.abc import Callable
from typing import Any

from problems.functions import FunctionSettings
from problems.problem import Problem
from problems.settings import InputError, match_name
from problems.suites.dtlz import Dtlz
from problems.suites.maf import Maf
from problems.suites.reactors import LeeRamirez, Lysine
from problems.suites.suite import Suite
from problems.suites.wfg import Wfg
from problems.suites.zdt import Zdt

PROBLEMS: dict[str, tuple[type[Suite], int]] = {
    **{f"maf{n}": (Maf, n) for n in range(1, 16)},
    **{f"wfg{n}": (Wfg, n) for n in range(1, 10)},
    **{f"dtlz{n}": (Dtlz, n) for n in range(1, 8)},
    **{f"zdt{n}": (Zdt, n) for n in (1, 2, 3, 4, 6)},
    "lysine": (Lysine, 0),
    "lee-ramirez": (LeeRamirez, 0),
}


def get_problem(name: str | Callable[..., Any], **settings: Any) -> Problem:
    """Build a built-in problem, or make one of a function.

    Args:
        name: A name from `manyfront list problems`, or a function from (n, D) points to (n, M) objectives.
        **settings: The keys of a campaign's entry. A built-in problem takes `objectives` and its own
            settings. A function takes `lower`, `upper` and `objectives`, and optionally `variables`,
            `maximize`, `constraints` and `vectorized`.

    Returns:
        The problem, as in `get_problem("wfg4", objectives=7, k=18, l=14)`.

    Raises:
        InputError: The name or a setting is unknown, or a value is out of range.
    """
    if isinstance(name, type):
        raise InputError(f"{name.__name__} is a class; call it to get its problem")
    settings = {key: value.tolist() if hasattr(value, "tolist") else value for key, value in settings.items()}
    if callable(name):
        problem = FunctionSettings(**settings).problem(name)
    else:
        suite, number = PROBLEMS[match_name("problem", name, PROBLEMS)]
        problem = suite(**settings).resolve(number).build(number)
        settings = suite.rename(settings)
    problem._entry = {"name": name, **settings, "objectives": problem.objectives}
    return problem

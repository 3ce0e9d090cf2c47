"""The built-in problems by name."""

from typing import Any

from problems.problem import Problem
from problems.settings import match_name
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


def get_problem(name: str, **settings: Any) -> Problem:
    """Build a built-in problem, such as `get_problem("wfg4", objectives=7, k=18, l=14)`."""
    suite, number = PROBLEMS[match_name("problem", name, PROBLEMS)]
    return suite(**settings).resolve(number).build(number)

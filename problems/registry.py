"""Finds a built-in problem by its name, and makes a problem from a function."""

import re
from collections.abc import Callable
from typing import Any

from problems.evaluation_options import EvaluationOptions
from problems.functions import FunctionSettings
from problems.problem import Problem
from problems.pymoo_problems import PymooProblem, is_from_pymoo
from problems.suites import dtlz_variants, mw, real_world
from problems.suites.dascmop import DasCmop
from problems.suites.dtlz import Dtlz
from problems.suites.imop import Imop
from problems.suites.large_scale import Lsmop
from problems.suites.lircmop import LirCmop
from problems.suites.maf import Maf
from problems.suites.reactors import LeeRamirez, Lysine
from problems.suites.suite import Suite
from problems.suites.uf import Uf
from problems.suites.wfg import Wfg
from problems.suites.zdt import Zdt
from problems.support.settings import InputError, fold, match_name

_VARIANTS: dict[str, tuple[type[Suite], int]] = {
    name: (dtlz_variants.SUITES.get(name, dtlz_variants.DtlzVariant), number)
    for name, number in dtlz_variants.NUMBERS.items()
}
PROBLEMS: dict[str, tuple[type[Suite], int]] = {
    **{f"maf{n}": (Maf, n) for n in range(1, 16)},
    **{f"wfg{n}": (Wfg, n) for n in range(1, 10)},
    **{f"dtlz{n}": (Dtlz, n) for n in range(1, 8)},
    **{f"zdt{n}": (Zdt, n) for n in (1, 2, 3, 4, 6)},
    "lysine": (Lysine, 0),
    "lee-ramirez": (LeeRamirez, 0),
    **{f"re{n}": (real_world.Re, n) for n in real_world.RE},
    **{f"cre{n}": (real_world.Cre, n) for n in real_world.CRE},
    **_VARIANTS,
    **{f"mw{n}": (suite, n) for n, suite in mw.SUITES.items()},
    **{f"lircmop{n}": (LirCmop, n) for n in range(1, 15)},
    **{f"dascmop{n}": (DasCmop, n) for n in range(1, 10)},
    **{f"lsmop{n}": (Lsmop, n) for n in range(1, 10)},
    **{f"uf{n}": (Uf, n) for n in range(1, 11)},
    **{f"imop{n}": (Imop, n) for n in range(1, 9)},
    **{f"minus-wfg{n}": (Wfg, -n) for n in range(1, 10)},
    **{f"minus-dtlz{n}": (dtlz_variants.DtlzVariant, -n) for n in range(1, 8)},
    **{f"minus-{name}": (suite, -number) for name, (suite, number) in _VARIANTS.items()},
}


def minus_form(name: str, minus: Any) -> str:
    """Return the name of the built-in problem that `name` becomes with the setting `minus`."""
    if not isinstance(minus, bool):
        raise InputError(f"minus: got {minus!r}; allowed: true or false", "minus")
    if minus and f"minus-{name}" not in PROBLEMS:
        raise InputError(f"minus: only DTLZ and WFG problems have this form, and {name} is none", "minus")
    return f"minus-{name}" if minus else name


def members(name: str) -> list[str]:
    """Return the problems of a range such as `maf1-15`. Any other name is returned alone."""
    if not (
        span := re.fullmatch(r"(?i)([a-z][a-z_-]*?)-?(\d{1,2}) ?(?:-|–|\.\.) ?(?:\1)?(\d{1,2})", name.strip())
    ):
        return [name]
    known = {fold(each): each for each in PROBLEMS}
    wanted = [fold(f"{span[1]}{n}") for n in range(int(span[2]), int(span[3]) + 1)]
    is_range = len(wanted) > 1 and wanted[0] in known and wanted[-1] in known
    return [known[each] for each in wanted if each in known] if is_range else [name]


def get_problem(name: str | Callable[..., Any] | Any, **settings: Any) -> Problem:
    """Build a built-in problem, or make one of a function or of a pymoo problem.

    Args:
        name: A name from `manyfront list problems`, or a function from (n, D) points to (n, M) objectives.
            With named variables, it takes one design as keyword arguments and returns a dict or a sequence.
            A pymoo problem may be an object, or a class with its arguments as `settings`.
        **settings: The keys of a campaign's entry. A built-in problem takes `objectives` and its own
            settings. A function takes `objectives`, either `lower` and `upper` or `variables` by name, and
            optionally `maximize`, `constraints`, `vectorized`, and the evaluation options of `Problem`.

    Returns:
        The problem, as in `get_problem("wfg4", objectives=7, k=18, l=14)`.

    Raises:
        InputError: The name or a setting is unknown, or a value is out of range.
    """
    if is_from_pymoo(name) and hasattr(name, "evaluate"):
        if settings and not isinstance(name, type):
            raise InputError(
                f"got {', '.join(settings)} for a pymoo problem that is built; give its class instead"
            )
        return PymooProblem(name(**settings) if isinstance(name, type) else name)
    if isinstance(name, type):
        raise InputError(f"{name.__name__} is a class; call it to get its problem")
    settings = {key: value.tolist() if hasattr(value, "tolist") else value for key, value in settings.items()}
    if callable(name):
        evaluation_options = {
            key: value for key, value in settings.items() if key in EvaluationOptions.model_fields
        }
        own = {key: value for key, value in settings.items() if key not in evaluation_options}
        problem = FunctionSettings(**own).problem(name, **evaluation_options)
    else:
        name = minus_form(match_name("problem", name, PROBLEMS), settings.pop("minus", False))
        suite, number = PROBLEMS[name]
        problem = suite(**settings).resolve(number).build(number)
        settings = suite.rename(settings) | {"objectives": problem.objectives}
    problem._entry = {"name": name, **settings}
    return problem

"""Makes an indicator from a user's function.

A folder records the function's name and hash, but never its path. So opening, merging or scoring a folder
runs no code that the campaign or the command line does not name.
"""

import inspect
import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from pydantic import Field

from algorithms.evaluation.random_state import GlobalRandomState
from experiments.scoring.indicators import Indicator, Score, Variables, get_indicator
from experiments.scoring.reference import Reference
from experiments.usercode.code_refs import CodeRef
from experiments.usercode.errors import describe
from problems.support.arrays import Floats
from problems.support.hashing import digest
from problems.support.local_paths import without_local_paths
from problems.support.settings import InputError, match_name

_ARGUMENTS = {"f": "f", "x": "x", "designs": "designs", "front": "front", "objectives": "f", "variables": "x"}


class OwnIndicator(Indicator):
    name = "own"
    function: str
    code: str
    maximize: bool = False
    arguments: dict[str, str]
    """What each of the function's parameters is given: f, x, designs or front."""
    options: dict[str, Any] = Field({})
    ref: Any = Field(None, exclude=True)

    @staticmethod
    def of(ref: CodeRef, maximize: bool) -> "OwnIndicator":
        function, options = ref.target(), json.loads(ref.settings)
        if inspect.isclass(function) or not callable(function):
            raise InputError(f"{ref.name} must be a function that gives one number")
        arguments = _arguments(inspect.signature(function).parameters, options)
        known = {"function": ref.name, "code": _code_of(ref), "ref": ref}
        return OwnIndicator(**known, maximize=maximize, arguments=arguments, options=options)

    @property
    def sign(self) -> int:
        return -1 if self.maximize else 1

    @property
    def needs_variables(self) -> bool:
        return not {"x", "designs"}.isdisjoint(self.arguments.values())

    def is_pooled(self, reference: Reference) -> bool:
        return "front" in self.arguments.values() and reference.unknown

    def basis(self, reference: Reference) -> str:
        front = f", on the {reference.name}" if "front" in self.arguments.values() else ""
        return f"your own {self.function} {self.code}{front}"

    def score(
        self, f: Floats, reference: Reference, seed: int = 0, variables: Variables | None = None
    ) -> Score:
        convention = self.convention(reference)
        try:
            with GlobalRandomState(seed % 2**32).activate():
                value = self._call(f, reference, variables) if len(f) else math.nan
        except (Exception, SystemExit) as error:
            return {"value": None, "convention": convention | {"error": without_local_paths(describe(error))}}
        return {"value": value if math.isfinite(value) else None, "convention": convention | {"method": ""}}

    def _call(self, f: Floats, reference: Reference, variables: Variables | None) -> float:
        if self.ref is None:
            raise InputError(f"name {self.function} in the campaign, or in `manyfront score DIR --indicator`")
        if self.is_pooled(reference) and reference.front is None:
            return math.nan  # it is scored once the runs have been pooled
        if self.needs_variables and not (variables and variables.x.shape[1]):
            raise InputError(f"{self.function} needs the variables, which these points do not have")
        given = {name: _given(what, f, reference, variables) for name, what in self.arguments.items()}
        with self.ref.active():
            value = np.asarray(self.ref.target()(**given, **self.options))
        if value.size != 1 or value.dtype.kind not in "biuf" or not np.isfinite(value).all():
            raise InputError(f"{self.function} must give one finite number, and gave {value!s:.60}")
        return float(value.item())


def _code_of(ref: CodeRef) -> str:
    return digest(ref.identity)[:10]


def _given(what: str, f: Floats, reference: Reference, variables: Any) -> Any:
    """Return a copy of the argument `what`, in the problem's own signs."""
    if what == "designs":
        import pandas as pd

        return pd.DataFrame(variables.schema.columns(x=variables.x, f=f), copy=True)
    if what == "front":
        return reference.signs * np.asarray(reference.front)
    return (f if what == "f" else variables.x).copy()


def _arguments(parameters: Mapping[str, inspect.Parameter], options: dict[str, Any]) -> dict[str, str]:
    """Match the parameters by name, since a guess by position could swap objectives and variables."""
    named = {
        name: each
        for name, each in parameters.items()
        if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    }
    arguments = {name: _ARGUMENTS[name.casefold()] for name in named if name.casefold() in _ARGUMENTS}
    if (first := next(iter(named), None)) and first not in options and "f" not in arguments.values():
        arguments.setdefault(first, "f")
    if not any(each.kind is each.VAR_KEYWORD for each in parameters.values()):
        for key in list(options):
            options[match_name("option", key, named.keys() - arguments.keys())] = options.pop(key)
    for name, each in named.items():
        if each.kind is each.POSITIONAL_ONLY or (
            each.default is each.empty and name not in arguments | options
        ):
            raise InputError(
                f"its parameter '{name}' gets nothing; allowed: f, x, designs, front, or an entry's key"
            )
    if not arguments:
        raise InputError("it takes no points; give it a parameter f, x or designs")
    return arguments


def indicator_from(spec: Mapping[str, Any]) -> Indicator:
    """Rebuild an indicator from what a folder has recorded of it."""
    if spec["name"] == OwnIndicator.name:
        return OwnIndicator(**{key: value for key, value in spec.items() if key != "name"})
    return get_indicator(**spec)


def code_of_indicators(indicators: Mapping[str, Indicator]) -> tuple[CodeRef, ...]:
    return tuple(each.ref for each in indicators.values() if isinstance(each, OwnIndicator) and each.ref)


def with_code(indicators: Mapping[str, Indicator], refs: Iterable[CodeRef]) -> dict[str, Indicator]:
    known = {_code_of(ref): ref for ref in refs}
    return {
        label: each.model_copy(update={"ref": known.get(each.code)})
        if isinstance(each, OwnIndicator)
        else each
        for label, each in indicators.items()
    }


def can_score(indicator: Indicator) -> bool:
    return not isinstance(indicator, OwnIndicator) or indicator.ref is not None

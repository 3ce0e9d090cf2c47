"""Checks arguments that several of the public functions take."""

import inspect
import reprlib
from pathlib import Path
from typing import Any

from algorithms.core.algorithm import Algorithm
from experiments.usercode.code_refs import CodeRef
from experiments.usercode.pymoo_bridge import adapt_algorithm
from problems.pymoo_problems import is_from_pymoo
from problems.support.settings import InputError


def algorithm_from(given: Any) -> Algorithm:
    if isinstance(given, str):
        return CodeRef.named("algorithm", given, Path()).build()
    if inspect.isclass(given) and issubclass(given, Algorithm):
        return given()
    if is_from_pymoo(given) and hasattr(given, "ask"):
        return adapt_algorithm(given)()
    if not isinstance(given, Algorithm):
        raise InputError(f"algorithm: got {reprlib.repr(given)}; give a name, an Algorithm or one of pymoo's")
    return given


def whole_number(name: str, value: Any, least: int) -> int:
    if not (hasattr(value, "__int__") and least <= value < 2**63 and value == int(value)):
        raise InputError(f"{name}: got {value!r}; allowed: a whole number from {least}")
    return int(value)

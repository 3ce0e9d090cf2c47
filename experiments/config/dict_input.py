"""Turns a campaign that is a Python dict into the same tree of nodes that a file gives."""

import reprlib
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
import yaml

from algorithms.core.algorithm import Algorithm
from experiments.config.yaml_tree import MAX_DEPTH, MAX_VALUES, Map, Node, Seq, Text, placed
from experiments.usercode.pickled_code import name_of
from problems.problem import Problem, traits
from problems.registry import get_problem
from problems.support.settings import InputError

_HOLD_CODE = ("algorithms", "problems", "indicators", "mix", "name")


def tree_of(campaign: Mapping[str, Any]) -> Node:
    return _Builder().node(campaign, "campaign", "", 1)


def added_algorithm(entry: Any) -> Node:
    return _Builder().node(entry, "--add-algorithm", "algorithms", 1)


def as_yaml(node: Node) -> str:
    """Return the campaign as YAML, for the results folder. Objects appear only by their names."""

    def plain(node: Node) -> Any:
        if isinstance(node, Map):
            return {plain(key): plain(item) for key, item in node.items()}
        if isinstance(node, Seq):
            return [plain(item) for item in node]
        return node.value if isinstance(node.value, int | float) else None if node.is_null else str(node)

    return yaml.safe_dump(plain(node), sort_keys=False, allow_unicode=True, default_flow_style=None)


class _Builder:
    def __init__(self) -> None:
        self.values = 0

    def node(self, value: Any, where: str, key: str, depth: int) -> Node:
        self.values += 1
        if depth > MAX_DEPTH or self.values > MAX_VALUES:
            raise InputError(f"{where}: beyond the limit of {MAX_DEPTH} levels or {MAX_VALUES:,} values")
        if hasattr(value, "tolist"):
            value = value.tolist()
        if key in _HOLD_CODE:
            value = _as_entry(value)
        if isinstance(value, Mapping):
            pairs = ((name, f"{where}[{name!r}]", item) for name, item in value.items())
            items = (
                (_scalar(name, at), self.node(item, at, str(name), depth + 1)) for name, at, item in pairs
            )
            return placed(Map(items), where)
        if isinstance(value, list | tuple | range):
            return placed(
                Seq(self.node(v, f"{where}[{k}]", key, depth + 1) for k, v in enumerate(value)), where
            )
        return _scalar(value, where, may_be_code=key in _HOLD_CODE)


def _as_entry(value: Any) -> Any:
    """Turn an object that only holds settings into a file's form of entry, so that it is the same cell."""
    if isinstance(value, Mapping) and isinstance(named := _as_entry(value.get("name")), Mapping):
        return {**named, **value, "name": named["name"]}
    if isinstance(value, Algorithm):
        return {"name": type(value), **value.model_dump(exclude_unset=True)}
    if isinstance(value, Problem) and (entry := traits(value).entry):
        return entry if _is_unchanged(value, get_problem(**entry)) else value
    return value


def _is_unchanged(problem: Problem, fresh: Problem) -> bool:
    arrays = ("lower", "upper", "maximize")
    same_parts = vars(problem).keys() == vars(fresh).keys()
    return same_parts and all(np.array_equal(getattr(problem, key), getattr(fresh, key)) for key in arrays)


def _scalar(value: Any, where: str, may_be_code: bool = False) -> Text:
    if value is None or isinstance(value, int | float):
        text = placed(Text("null" if value is None else value), where)
    elif isinstance(value, str | PurePath):
        text, value = placed(Text(value), where), None
        text.quoted = True
    elif may_be_code:
        text = placed(Text(name_of(value)), where)
        text.quoted = True
    else:
        raise InputError(
            f"{where}: got {reprlib.repr(value)}; a setting is a number, text, a list or a dict. "
            "To pass other objects, build the problem or the pymoo algorithm yourself and list that"
        )
    text.value = value
    return text

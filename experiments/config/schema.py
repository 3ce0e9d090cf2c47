"""Reads the named `variables`, `objectives` and `constraints` of a problem's entry."""

import re
from typing import Any

from experiments.config import values
from experiments.config.yaml_tree import Map, Node, Seq, Text, located
from problems.schema import Constraint, Objective, Variable
from problems.support.settings import InputError

_PARTS: dict[str, Any] = {"variables": Variable, "objectives": Objective, "constraints": Constraint}
_LITERALS = {"true": True, "false": False}


def has_names(key: str, node: Node) -> bool:
    """Return whether the node holds names, and not a count, a list of M or a map from M."""
    if key not in _PARTS or isinstance(node, Text) or not node:
        return False
    return not all(isinstance(item, Text) and re.fullmatch(r"[\d.]+", item) for item in node)


def read_names(key: str, node: Node) -> Any:
    if isinstance(node, Seq):  # of names, or of `- name: value` items
        pairs = [
            pair for item in node for pair in (item.items() if isinstance(item, Map) else [(item, None)])
        ]
    else:
        pairs = list(node.items())  # type: ignore[union-attr]
    named: dict[str, Any] = {}
    for name, item in pairs:
        with located(name):
            given = None if item is None else _value(key, item)
            own = _PARTS[key].of(str(name) if isinstance(name, Text) else name, given)
            if own.name in named:
                raise InputError(f"the name '{name}' is given twice")
        named[own.name] = given
    return named


def _value(key: str, node: Node) -> Any:
    if key == "variables" and isinstance(node, Map):
        return {
            str(kind): _choices(item)
            if re.match("(?i)choice|categ", kind)
            else values.value(item, kind, "number")
            for kind, item in node.items()
        }
    return values.value(node, key, "text" if key == "objectives" else "any")


def _choices(node: Node) -> Any:
    """Read choices as they are typed: 1/2, 7075-6, 010 and no are text. Only a plain number is a number."""
    if not isinstance(node, Text):
        return [_choices(item) for item in node] if isinstance(node, Seq) else values.shown(node)
    if node.value is not None or node.is_null:
        return node.value
    if not node.quoted and re.fullmatch(r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d{1,2})?", node, re.ASCII):
        return int(node) if node.lstrip("-").isdecimal() else float(node)
    return str(node) if node.quoted else _LITERALS.get(node.casefold(), str(node))

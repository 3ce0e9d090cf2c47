"""Expands a `sweep`, or a `sobol` design, into its points."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from experiments.config import values
from experiments.config.yaml_tree import LocatedError, Map, Node, Seq, Text, located, placed

MAX_POINTS = 200_000


@dataclass(frozen=True)
class Point:
    nodes: dict[str, Node] = field(default_factory=dict)
    swept: dict[str, Any] = field(default_factory=dict)
    sample: int | None = None

    def label(self, group: str) -> str:
        if self.sample is not None:
            return f"{group} #{self.sample + 1}"
        return " ".join([group, *(f"{key}={text}" for key, text in self.swept.items())])


def _flat(node: Node, name_of: Callable[[str], str]) -> dict[str, Node]:
    """Return the settings under their proper names, with `islands: {count: …}` as `islands.count`."""
    if not isinstance(node, Map) or not node:
        raise LocatedError(node, f"got {values.shown(node) or 'nothing'}; expected `setting: [values]` pairs")
    flat: dict[str, Node] = {}
    for key, item in node.items():
        nested = item.items() if key == "islands" and isinstance(item, Map) else None
        for name, choices in (
            [(f"islands.{inner}", each) for inner, each in nested] if nested else [(key, item)]
        ):
            with located(key):
                name = name_of(str(name))
            if name in flat:
                raise LocatedError(key, f"the setting '{name}' is given twice")
            flat[name] = choices
    return flat


def sweep(node: Node, name_of: Callable[[str], str]) -> list[Point]:
    """Return the points of a sweep. A map gives the full grid of its lists, and a list gives its items."""
    if isinstance(node, Seq):
        chosen = [_flat(item, name_of) for item in values.listed(node, "sweep")]
    else:
        axes = {name: values.listed(choices, name) for name, choices in _flat(node, name_of).items()}
        _require_few(node, math.prod(map(len, axes.values())))
        chosen = [dict(zip(axes, picks, strict=True)) for picks in itertools.product(*axes.values())]
    return [
        Point(nodes, {name: values.shown(item, 1000) for name, item in nodes.items()}) for nodes in chosen
    ]


def saltelli(node: Node, name_of: Callable[[str], str], is_whole: Callable[[str], bool]) -> list[Point]:
    """Return samples·(settings + 2) points, always the same. Whole-number settings are drawn evenly."""
    from SALib.sample import sobol

    keys = values.keyed(node, "key", ("samples", "ranges"))
    if "ranges" not in keys:
        raise LocatedError(node, "sobol needs `ranges`, as in {samples: 64, ranges: {s: [0.25, 0.65]}}")
    samples = values.whole(keys["samples"], "samples", 2, MAX_POINTS) if "samples" in keys else 64
    if samples & (samples - 1):
        raise LocatedError(keys["samples"], f"samples: got {samples}; allowed: a power of 2, such as 64")
    ranges = _flat(keys["ranges"], name_of)
    _require_few(node, samples * (len(ranges) + 2))
    ends = {name: _ends(name, span) for name, span in ranges.items()}
    cube = {"num_vars": len(ranges), "names": list(ranges), "bounds": [[0, 1]] * len(ranges)}
    points = []
    for index, row in enumerate(sobol.sample(cube, samples, calc_second_order=False, seed=1).tolist()):
        nodes: dict[str, Node] = {}
        for (name, (low, high)), share in zip(ends.items(), row, strict=True):
            text = f"({low}) + {share!r}*(({high}) - ({low}) + {int(is_whole(name))})"
            nodes[name] = placed(Text(f"floor({text})" if is_whole(name) else text), ranges[name].where)
        points.append(Point(nodes, dict(zip(ranges, row, strict=True)), index))
    return points


def _ends(name: str, span: Node) -> tuple[Node, Node]:
    if not isinstance(span, Seq) or len(span) != 2 or not all(isinstance(end, Text) for end in span):
        raise LocatedError(span, f"{name}: got {values.shown(span)}; a range is [low, high]")
    low, high = (values.value(end, name, "any") for end in span)
    if isinstance(low, int | float) and isinstance(high, int | float) and low >= high:
        raise LocatedError(span, f"{name}: got {values.shown(span)}; low must be below high")
    return span[0], span[1]


def _require_few(node: Node, points: int) -> None:
    if points > MAX_POINTS:
        raise LocatedError(node, f"this gives {points:,} points; the limit is {MAX_POINTS:,}")

"""Reads a campaign whose one problem has no code, since it is evaluated by hand."""

from pathlib import Path
from typing import Any, NamedTuple

from algorithms.core.algorithm import Algorithm
from experiments.config import values, yaml_tree
from experiments.config.algorithm_entries import entries
from experiments.config.campaign import top_level
from experiments.config.schema import has_names, read_names
from experiments.config.yaml_tree import LocatedError, Map, Node, Text, located, placed
from problems.registry import get_problem
from problems.support.text import read_text
from problems.support.unused import warn_unused

_PARTS = ("variables", "objectives", "constraints")
_USED = ("name", "description", "algorithms", "problems", "seeds", "population", "known")


class CampaignByHand(NamedTuple):
    name: str
    problem: dict[str, Any]
    """The variables, the objectives and the constraints."""
    algorithm: Algorithm
    seed: int
    known: Path | None


def load_by_hand(path: Path) -> CampaignByHand:
    root = yaml_tree.parse(read_text(path, yaml_tree.MAX_BYTES), str(path))
    if isinstance(root, Map) and not any(key.casefold() == "algorithms" for key in root):
        root[placed(Text("algorithms"), root.where)] = placed(Text("tessera-gp"), root.where)
    grid = top_level(root)
    warn_unused({f"The key {key}": True for key in grid if key not in _USED}, "you say when to ask")
    node = _only(grid["problems"], "problems")
    keys = values.keyed(node, "key of a problem without code", ["name", "label", "known", *_PARTS])
    for key in _PARTS:
        if not (has_names(key, keys[key]) if key in keys else key == "constraints"):
            raise LocatedError(keys.get(key, node), f"a problem without code needs its {key} by name")
    parts: dict[str, Any] = {key: read_names(key, keys[key]) if key in keys else 0 for key in _PARTS}
    with located(node):
        problem = get_problem(lambda **_: None, **parts)
    entry, *others = entries(_only(grid["algorithms"], "algorithms"), path.parent)
    if others or entry.islands is not None:
        raise LocatedError(entry.origin, "ask takes one algorithm, without a sweep or islands")
    ref = entry.on(problem, {key: grid[key] for key in grid.keys() & {"population"}})[0]
    if len(seeds := values.seeds(grid["seeds"]) if "seeds" in grid else [1]) > 1:
        raise LocatedError(grid["seeds"], "seeds: ask takes one, as in [7]")
    known = entry.run.get("known", keys.get("known", grid.get("known")))
    name = values.label(grid["name"], "name") if "name" in grid else path.stem
    table = None if known is None else values.path(values.shown(known, 10_000), path.parent)
    return CampaignByHand(name, parts, ref.build(), seeds[0], table)


def _only(node: Node, key: str) -> Node:
    if len(items := values.listed(node, key)) > 1:
        raise LocatedError(node, f"{key}: got {len(items)}; ask takes one")
    return items[0]

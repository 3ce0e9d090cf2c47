"""One algorithm entry on one problem instance, with every setting resolved and checked."""

import json
from typing import Any

from algorithms.algorithm import Algorithm
from algorithms.search import require_budget
from experiments.campaign import values
from experiments.campaign.algorithm_entries import Entry, Scope
from experiments.campaign.cells import Configuration, Description, Recording, Scored, Setup
from experiments.campaign.document import LocatedError, Map, Node, located
from experiments.campaign.islands import Islands
from experiments.campaign.problem_entries import Instance
from experiments.hashing import digest
from experiments.plugins.recipes import Recipe
from experiments.scoring.indicators import SPELLINGS, Indicator
from problems.settings import InputError, match_name

MAX_EVALUATIONS = 10**12
MAX_MARKS = 1000

_SELECTION_COST = {"hype": 25, "moeadd": 12, "picea-g": 6, "eps-moea": 5}  # per objective; measured on WFG4
_ARCHIVE_COST, _BASE_COST = 15, 200


def configure(
    entry: Entry, instance: Instance, grid: dict[str, Node], indicators: dict[str, Indicator]
) -> Configuration:
    nodes = grid | instance.overrides | entry.run
    problem = instance.problem
    inherited = {key: nodes[key] for key in nodes.keys() & {"population"}}
    recipes, algorithms, scopes = zip(
        *(member.on(problem, inherited) for member in entry.members()), strict=True
    )
    scope = scopes[0]
    evaluations = _count(nodes, "evaluations", scope) or 25_000
    where = entry.choice.origin
    with located(where, f"{entry.label} on {instance.label}, M = {problem.objectives}: "):
        islands = None
        if entry.islands is None:
            require_budget(algorithms[0], evaluations)
        else:
            islands = _islands(entry.islands, scope)
            islands.check(list(algorithms), evaluations)
            if len(recipes) > islands.count:
                raise InputError(f"mix: got {len(recipes)} algorithms for {islands.count} islands", "islands")
    scored = _scored(nodes.get("scored"), "population")
    setup = Setup(instance.recipe, recipes, evaluations, islands, scored, _count(nodes, "scored_size", scope))
    description = _describe(entry, instance, setup, recipes, algorithms)
    per_objective = _SELECTION_COST.get(recipes[0].name, 4) + _ARCHIVE_COST * (scored == "archive")
    cost = evaluations * (_BASE_COST + problem.variables + per_objective * problem.objectives)
    recording = _recording(grid, setup, scope, indicators)
    return Configuration(description, setup, recording, cost, _remark(description, scope))


def _remark(description: Description, scope: Scope) -> str:
    """Weight vectors and pymoo's algorithms may not fit the population that was asked for."""
    asked = (
        scope.setting("population")
        if "population" in scope.nodes
        else scope.kind.model_fields["population"].default
    )
    if asked == description.population or scope.nodes.keys() & {"divisions", "vectors"}:
        return ""
    name = description.group or description.label
    return (
        f"{name} uses a population of {description.population}, not {asked}, at M = {description.objectives}."
    )


def _count(nodes: dict[str, Node], key: str, scope: Scope) -> int | None:
    return values.whole(nodes[key], key, 1, MAX_EVALUATIONS, *scope.context) if key in nodes else None


def _islands(nodes: dict[str, Node], scope: Scope) -> Islands:
    given = {
        key: values.value(node, key, values.kind_of(Islands, key), *scope.context)
        for key, node in nodes.items()
    }
    try:
        return Islands(**given)
    except InputError as error:
        raise LocatedError(nodes[str(error.key)], f"islands: {error}") from None


def _scored(node: Node | None, default: Scored) -> Any:
    if node is None:
        return default
    with located(node):
        return match_name("set to score", values.shown(node), ("population", "archive"))


def _describe(
    entry: Entry,
    instance: Instance,
    setup: Setup,
    recipes: tuple[Recipe, ...],
    algorithms: tuple[Algorithm, ...],
) -> Description:
    members = list(zip(recipes, algorithms, strict=True))
    run = {"evaluations": setup.evaluations, "scored": setup.scored, "scored_size": setup.scored_size}
    # Only what differs from its default is hashed, so that a new setting leaves old ids as they are.
    essential: dict[str, Any] = {key: item for key, item in run.items() if item not in (None, "population")}
    essential["algorithms"] = [[recipe.identity, algorithm.changed()] for recipe, algorithm in members]
    full = [recipe.identity | algorithm.model_dump(mode="json") for recipe, algorithm in members]
    if setup.islands:
        essential["islands"] = setup.islands.changed()
        run["islands"] = setup.islands.model_dump(mode="json") | ({"mix": full} if entry.mix else {})  # type: ignore[assignment]
    return Description(
        config_id=digest([instance.id, essential]),
        label=entry.label,
        instance=instance.label,
        objectives=instance.problem.objectives,
        algorithm=entry.choice.recipe.name,
        problem=instance.recipe.name,
        problem_id=instance.id,
        variables=instance.problem.variables,
        population=algorithms[0].population,
        settings={"algorithm": full[0], "problem": instance.recipe.identity | instance.settings, "run": run},
        group=entry.group,
        swept=entry.point.swept,
        sample=entry.point.sample,
    )


def _recording(
    grid: dict[str, Node], setup: Setup, scope: Scope, indicators: dict[str, Indicator]
) -> Recording:
    keep = _flag(grid, "keep_archive")
    if "history" not in grid:
        return Recording(keep)
    node, budget = grid["history"], setup.evaluations
    names = ("points", "at", "indicators", "scored", "fronts")
    keys: dict[str, Node] = (
        values.keyed(node, "history setting", names) if isinstance(node, Map) else {"points": node}
    )
    marks = {budget}
    if "at" in keys:
        marks |= {
            values.whole(mark, "at", 1, budget, *scope.context) for mark in values.listed(keys["at"], "at")
        }
    if "points" in keys or "at" not in keys:
        points = values.whole(keys["points"], "history", 1, MAX_MARKS) if "points" in keys else 20
        marks |= {-(-budget * step // points) for step in range(1, points + 1)}
    if len(marks) > MAX_MARKS:
        raise LocatedError(node, f"history: got {len(marks):,} points; the limit is {MAX_MARKS:,}")
    labels = list(indicators)
    if "indicators" in keys:
        with located(keys["indicators"], "history may use only the campaign's indicators: "):
            given = values.listed(keys["indicators"], "indicators")
            labels = [match_name("indicator", values.shown(name), indicators, SPELLINGS) for name in given]
    options = tuple(json.dumps(indicators[label].spec()) for label in labels if indicators[label].changed())
    scored = _scored(keys.get("scored"), setup.scored)
    return Recording(keep, tuple(sorted(marks)), scored, tuple(labels), _flag(keys, "fronts"), options)


def _flag(nodes: dict[str, Node], key: str) -> bool:
    flag = values.value(nodes[key], key, "any") if key in nodes else False
    if not isinstance(flag, bool):
        raise LocatedError(nodes[key], f"{key}: got {values.shown(nodes[key])}; allowed: true or false")
    return flag

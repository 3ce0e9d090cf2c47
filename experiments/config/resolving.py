"""Resolves and checks every setting of one algorithm's entry on one problem instance."""

import itertools
import json
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from algorithms.core.algorithm import Algorithm
from algorithms.core.model_based import ModelBased
from algorithms.core.search import require_budget, small_population
from experiments.config import values
from experiments.config.algorithm_entries import RUN_KEYS, Entry, Scope
from experiments.config.problem_entries import Instance
from experiments.config.start_entries import Starts, start_name
from experiments.config.yaml_tree import LocatedError, Map, Node, Text, located, placed
from experiments.model.cells import Configuration, revised, title_of
from experiments.model.islands import Islands
from experiments.model.job import Cut, History, Job, Scored
from experiments.model.own_indicators import code_of_indicators
from experiments.model.revisions import revisions_of
from experiments.scoring.indicators import SPELLINGS, Indicator
from experiments.usercode.code_refs import CodeRef
from problems.problem import Problem, traits
from problems.support.hashing import digest
from problems.support.settings import InputError, match_name
from problems.support.text import plural

MAX_EVALUATIONS = 10**12
MAX_MARKS = 1000
MAX_KEPT = 50_000_000

_BUDGET = 25_000
_FOR_FEW = "For so few evaluations, use tessera-gp."
_SELECTION_COST = {"hype": 25, "moeadd": 12, "picea-g": 6, "eps-moea": 5}  # per objective; measured on WFG4
_SELECTION_COST |= {"age2": 200} | dict.fromkeys(("gsra", "bce", "cvea3", "spea2", "age-moea", "tessera"), 15)
_SELECTION_COST |= dict.fromkeys(("ccmo", "c-taea", "bico", "two-arch2", "ar-moea", "age-moea2"), 15)
_SELECTION_COST |= {"sms-emoa": 300, "optuna:gp": 10**8}
_SELECTION_COST |= dict.fromkeys(("tessera-gp", "k-rvea", "parego", "optuna:tpe"), 10**6)
_ARCHIVE_COST, _BASE_COST = 15, 200


def configure(
    entry: Entry, instance: Instance, grid: dict[str, Node], indicators: dict[str, Indicator], starts: Starts
) -> Configuration:
    nodes = grid | instance.overrides | entry.run
    problem = instance.problem
    inherited = {key: nodes[key] for key in nodes.keys() & {"population"}}
    if issubclass(entry.kind, ModelBased) and instance.options.parallel > 1 and not _is_asynchronous(entry):
        inherited["batch"] = placed(Text(instance.options.parallel), entry.origin.where)
    refs, algorithms, scope = _members(entry, problem, inherited)
    evaluations = _count(nodes, "evaluations", scope) or _BUDGET
    remark = _remark(entry.group or entry.label, algorithms[0], evaluations, scope)
    is_sized = scope.nodes.keys() & {"population", "divisions", "vectors"} or entry.islands is not None
    if not is_sized and (small := small_population(algorithms[0], problem, evaluations)):
        refs, algorithms, scope = _members(
            entry, problem, {"population": placed(Text(small), entry.origin.where)}
        )
        remark = f"{entry.group or entry.label} gets a population of {algorithms[0].population}. {_FOR_FEW}"
    with located(entry.origin, f"{title_of(instance.label, problem.objectives, entry.label)}: "):
        islands = None
        if entry.islands is None:
            require_budget(algorithms[0], evaluations)
        else:
            if any(map(_is_asynchronous, entry.members())):
                raise InputError("an asynchronous algorithm cannot run as islands; leave one of the two out")
            islands = _islands(entry.islands, scope)
            islands.check(list(algorithms), evaluations)
            if len(refs) > islands.count:
                raise InputError(
                    f"mix: got {len(refs)} algorithms for {plural(islands.count, 'island')}", "islands"
                )
    scored = _choice(nodes, "scored")
    size = _count(nodes, "scored_size", scope)
    history = _history(grid, evaluations, scored, scope, indicators)
    job = Job(instance.ref, refs, evaluations, islands, scored, size, _flag(grid, "keep_archive"), history)
    designs = (islands.count if islands else 1) * algorithms[0].population
    job = replace(
        job,
        options=instance.options,
        start=starts.read("start", nodes.get("start"), _folder_of("start", entry), instance, designs),
        known=starts.read("known", nodes.get("known"), _folder_of("known", entry), instance),
        asynchronous=_is_asynchronous(entry) and not instance.ref.is_ours,
        cut=_choice(nodes, "cut"),
        time_budget=_time_budget(nodes),
        keep_evaluations=_flag(nodes, "keep_evaluations"),
        indicators=code_of_indicators(indicators),
    )
    if job.cut == "tiles" and not size:
        job = replace(job, scored_size=designs)
    _require_room(job, instance, nodes)
    base_id, settings = _identify(entry, instance, job, algorithms)
    built_in = (ref.name for ref in (*refs, instance.ref) if ref.is_ours)
    revisions = revisions_of(*built_in, settings=settings)
    config_id = revised(base_id, revisions)
    per_objective = _SELECTION_COST.get(refs[0].name, 4) + (_ARCHIVE_COST if scored == "archive" else 0)
    return Configuration(
        config_id=config_id,
        label=entry.label,
        instance=instance.label,
        objectives=problem.objectives,
        algorithm=entry.ref.name,
        problem=instance.ref.name,
        problem_id=instance.id,
        variables=problem.variables,
        population=algorithms[0].population,
        settings=settings,
        group=entry.group,
        swept=entry.point.swept,
        sample=entry.point.sample,
        revisions=revisions,
        base_id="" if base_id == config_id else base_id,
        names=traits(problem).schema.facts(),
        labelled=" ".join(
            itertools.compress(("algorithm", "problem"), (entry.has_label, instance.has_label))
        ),
        job=job,
        cost=evaluations * (_BASE_COST + problem.variables + per_objective * problem.objectives),
        remark=remark,
        constraints=problem.n_constraints,
        unused=scope.unused | _unused_run_keys(entry, job),
    )


def _members(
    entry: Entry, problem: Problem, inherited: dict[str, Node]
) -> tuple[tuple[CodeRef, ...], tuple[Algorithm, ...], Scope]:
    """Resolve the algorithm of each island, and return them with the scope of the first."""
    refs, algorithms, scopes = zip(
        *(member.on(problem, inherited) for member in entry.members()), strict=True
    )
    return refs, algorithms, scopes[0]


def _is_asynchronous(entry: Entry) -> bool:
    return issubclass(entry.kind, ModelBased) and _flag(entry.nodes, "asynchronous")


def _folder_of(key: str, entry: Entry) -> Path | None:
    return entry.folder if key in entry.run else None


def _unused_run_keys(entry: Entry, job: Job) -> dict[str, str]:
    unused = {
        f"islands.{key}": reason for key, reason in (job.islands.unused() if job.islands else {}).items()
    }
    if _is_asynchronous(entry) and not job.asynchronous:
        unused["asynchronous"] = "a built-in problem is evaluated at once"
    if "cut" in entry.run and not job.scored_size:
        unused["cut"] = "there is no scored_size to cut to"
    return unused


def shared_settings_of(instance: Instance, grid: dict[str, Node]) -> dict[str, Any]:
    """Return the settings that an algorithm without any of its own would get on this instance."""
    nodes = grid | instance.overrides
    scope = Scope(Algorithm, {key: nodes[key] for key in nodes.keys() & {"population"}}, instance.problem)
    shared_settings: dict[str, Any] = {
        "evaluations": _BUDGET,
        "population": Algorithm().population,
        "scored_size": None,
    }
    for key in shared_settings.keys() & nodes.keys():
        try:
            shared_settings[key] = _count(nodes, key, scope)
        except InputError:  # it names a setting that only some algorithms have
            shared_settings[key] = values.shown(nodes[key], 1000)
    start = start_name(values.shown(nodes["start"], 1000)) if "start" in nodes else None
    scored, options = _choice(nodes, "scored"), instance.options.essential()
    return shared_settings | {
        "scored": scored,
        "cut": _choice(nodes, "cut"),
        "time_budget": _time_budget(nodes),
        "start": start,
        "solving": options,
    }


def _time_budget(nodes: dict[str, Node]) -> float | None:
    return values.seconds(nodes["time_budget"], "time_budget") if "time_budget" in nodes else None


def _require_room(job: Job, instance: Instance, nodes: dict[str, Node]) -> None:
    if job.start is not None and len(job.start) > job.evaluations:
        raise LocatedError(
            nodes["start"], f"start: got {len(job.start):,} designs, for {job.evaluations:,} evaluations"
        )
    problem = instance.problem
    numbers = job.evaluations * (problem.variables + problem.objectives + problem.n_constraints)
    if job.keep_evaluations and numbers > MAX_KEPT and not (job.time_budget and not instance.ref.is_ours):
        rule = f"the limit is {MAX_KEPT:,}. Lower `evaluations`, or use keep_archive"
        raise LocatedError(
            nodes["keep_evaluations"], f"keep_evaluations: a cell would keep {numbers:,} numbers; {rule}"
        )


def _remark(name: str, algorithm: Algorithm, evaluations: int, scope: Scope) -> str:
    """Return a message if the algorithm cannot use the population that was asked for, or only that."""
    population, default = algorithm.population, scope.kind.model_fields["population"].default
    if algorithm.reads_known:
        return ""
    if evaluations == population and "population" not in scope.nodes and name != "random":
        return f"{name} spends its whole budget on its first, random population. {_FOR_FEW}"
    asked = scope.setting("population") if "population" in scope.nodes else default
    if asked == population or scope.nodes.keys() & {"divisions", "vectors"}:
        return ""
    return f"{name} uses a population of {population}, not {asked}, at M = {scope.problem.objectives}."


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


def _choice(nodes: dict[str, Node], key: str, default: str = "") -> Any:
    """Read `scored` or `cut`. The default is the first allowed value."""
    what, allowed = {"scored": ("set to score", get_args(Scored)), "cut": ("cut", get_args(Cut))}[key]
    if key not in nodes:
        return default or allowed[0]
    with located(nodes[key]):
        return match_name(what, values.shown(nodes[key]), allowed)


def _identify(
    entry: Entry, instance: Instance, job: Job, algorithms: tuple[Algorithm, ...]
) -> tuple[str, dict[str, Any]]:
    """Return the configuration's id at revision 1, and all its settings."""
    members = list(zip(job.algorithms, algorithms, strict=True))
    run: dict[str, Any] = {key: getattr(job, key) for key in RUN_KEYS}
    run |= job.options.essential() | ({"time_budget": job.time_budget} if job.time_budget else {})
    if job.cut == "truncation":  # released settings do not record it
        del run["cut"]
    if job.start is not None:
        run["start"] = f"{len(job.start)} designs {digest(job.start.tobytes())}"
    if job.known:
        run["known"] = (
            f"{len(job.known.x)} designs {digest(job.known.x.tobytes() + job.known.values.tobytes())}"
        )
    # Only what differs from its default is hashed, so that a new setting leaves old ids as they are.
    essential = {key: item for key, item in run.items() if item not in (None, "population")}
    essential["algorithms"] = [[ref.identity, algorithm.changed()] for ref, algorithm in members]
    full = [ref.identity | algorithm.model_dump(mode="json") for ref, algorithm in members]
    if job.islands:
        essential["islands"] = job.islands.changed()
        run["islands"] = job.islands.model_dump(mode="json") | ({"mix": full} if entry.mix else {})
    problem = instance.ref.identity | instance.settings
    return digest([instance.base_id, essential]), {"algorithm": full[0], "problem": problem, "run": run}


def _history(
    grid: dict[str, Node], budget: int, scored: Scored, scope: Scope, indicators: dict[str, Indicator]
) -> History:
    if (node := grid.get("history")) is None:
        return History()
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
    indicators = {label: each for label, each in indicators.items() if not each.needs_variables}
    labels = list(indicators)
    if "indicators" in keys:
        with located(
            keys["indicators"], "history may use only the campaign's indicators of the objectives: "
        ):
            given = values.listed(keys["indicators"], "indicators")
            labels = [match_name("indicator", values.shown(name), indicators, SPELLINGS) for name in given]
    options = tuple(json.dumps(indicators[label].spec()) for label in labels if indicators[label].changed())
    scored = _choice(keys, "scored", scored)
    fronts = _flag(keys, "fronts") if "fronts" in keys else None
    return History(tuple(sorted(marks)), scored, tuple(labels), fronts, options)


def _flag(nodes: dict[str, Node], key: str) -> bool:
    return key in nodes and values.flag(nodes[key], key)

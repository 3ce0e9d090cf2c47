"""Finds the algorithms and problems that `manyfront check` is to examine."""

import json
from functools import partial
from pathlib import Path

from algorithms.core.algorithm import Algorithm
from experiments.campaign.campaign import load
from experiments.plugins.conformance import Maker
from experiments.plugins.recipes import Recipe, algorithm_class, problem_settings
from problems.functions import FunctionSettings
from problems.problem import Problem
from problems.settings import InputError


def subjects(code: str) -> dict[str, tuple[Recipe, Maker | Problem]]:
    if code.lower().endswith((".yaml", ".yml")):
        jobs = [each.job for each in load(code).configurations]
        recipes = [recipe for job in jobs for recipe in (job.problem, *job.algorithms)]
        own = {recipe.name: recipe for recipe in recipes if recipe.source}
        if not own:
            raise InputError(
                f"{code} names no code of your own; `manyfront run --dry-run` checks the file itself"
            )
        found = {name: _subject(recipe) for name, recipe in own.items()}
        for job in jobs:
            if isinstance(problem := found.get(job.problem.name), Problem):
                problem._solving = job.solving
        return {name: (own[name], subject) for name, subject in found.items()}
    recipe = Recipe.named("algorithm", code, Path())
    if recipe.source is None or hasattr(recipe.target(), "step") or hasattr(recipe.target(), "ask"):
        return {code: (recipe, _subject(recipe))}
    recipe = Recipe("problem", recipe.name, recipe.source)
    if problem_settings(recipe) is FunctionSettings:
        raise InputError(
            f"{code} needs its bounds and objectives; give `check` the campaign file that names it"
        )
    return {code: (recipe, recipe.build())}


def _subject(recipe: Recipe) -> Maker | Problem:
    if recipe.role == "problem":
        return recipe.build()
    kind: type[Algorithm] = algorithm_class(recipe)
    return partial(kind, **json.loads(recipe.settings))

"""Finds the algorithms and problems that `manyfront check` is to examine."""

import json
from functools import partial
from pathlib import Path
from typing import NamedTuple

from experiments.check.conformance import Maker
from experiments.config.campaign import load
from experiments.usercode.code_refs import CodeRef, algorithm_class, problem_settings
from problems.evaluation_options import EvaluationOptions
from problems.functions import FunctionSettings
from problems.problem import Problem, traits
from problems.support.settings import InputError


class Target(NamedTuple):
    ref: CodeRef
    subject: Maker | Problem
    options: EvaluationOptions


def check_targets(code: str) -> dict[str, Target]:
    """Return, by name, the one thing that `code` names, or all of the user's code in a campaign file."""
    if code.lower().endswith((".yaml", ".yml")):
        jobs = [each.job for each in load(code).configurations]
        own = {
            ref.name: (ref, job.options)
            for job in jobs
            for ref in (job.problem, *job.algorithms)
            if ref.source
        }
        if not own:
            raise InputError(f"{code} names no code of your own; `manyfront run --dry-run` checks the file")
        return {name: _target(*pair) for name, pair in own.items()}
    ref = CodeRef.named("algorithm", code, Path())
    if ref.source and not (hasattr(ref.target(), "step") or hasattr(ref.target(), "ask")):
        ref = CodeRef("problem", ref.name, ref.source)
        if problem_settings(ref) is FunctionSettings:
            raise InputError(
                f"{code} needs its bounds and objectives; give `check` the campaign file that names it"
            )
    return {code: _target(ref)}


def _target(ref: CodeRef, options: EvaluationOptions | None = None) -> Target:
    if ref.role == "algorithm":
        return Target(ref, partial(algorithm_class(ref), **json.loads(ref.settings)), EvaluationOptions())
    return Target(ref, problem := ref.build(), options or traits(problem).options or EvaluationOptions())

"""A job is all that a worker needs to run one cell."""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from algorithms.evaluation.backends import EvaluationRecord
from experiments.model.islands import Islands
from experiments.model.record import Answers
from experiments.model.result import Result
from experiments.usercode.code_refs import CodeRef
from problems.evaluation_options import EvaluationOptions
from problems.support.arrays import Floats
from problems.support.hashing import digest

Scored = Literal["population", "archive"]
Cut = Literal["truncation", "tiles"]
FIRST_FAILURE, OUT_OF_TIME = "first_failure", "ended_by_time_budget"
"""These are keys of a cell's notes."""


@dataclass(frozen=True)
class History:
    """Says when to score a run on its way. It changes neither the result nor the id."""

    marks: tuple[int, ...] = ()
    """The numbers of evaluations after which the run is scored."""
    scored: Scored = "population"
    indicators: tuple[str, ...] = ()
    fronts: bool | None = None
    """Whether the fronts are kept, so that they can be scored again. By default, small ones are."""
    options: tuple[str, ...] = ()
    """The options of those `indicators` that have any, as JSON."""

    @functools.cached_property
    def key(self) -> str:
        """A hash that identifies the recorded values."""
        facts = [self.marks, self.scored, self.indicators, bool(self.fronts), *self.options]
        return digest(facts)[:8] if self.marks else ""

    @functools.cached_property
    def fronts_key(self) -> str:
        """A hash that identifies the recorded fronts, from which any values can be computed."""
        return f"fronts-{digest([self.marks, self.scored])[:8]}"


@dataclass(frozen=True)
class Isolation:
    """What a job needs to run a user's code in a process of its own."""

    folder: Path
    """The working folder, of which the code gets a private copy."""
    writes_beside_code: bool = False
    """Whether the code writes in its own folder, which must then be private too."""
    results: Path | None = None
    """The results folder, which is never copied. Evaluations that must take turns have their lock there."""
    configuration: str = ""
    """The configuration's id. Tasks of one configuration and seed can share a process."""
    threads: tuple[tuple[str, str], ...] = ()
    """The environment variables that tell the code's libraries and programs how many threads to use."""


@dataclass(frozen=True)
class Job:
    """All that a worker needs to run a cell."""

    problem: CodeRef
    algorithms: tuple[CodeRef, ...]
    """Islands take these algorithms in turn."""
    evaluations: int
    islands: Islands | None = None
    scored: Scored = "population"
    scored_size: int | None = None
    keep_archive: bool = False
    history: History = History()
    options: EvaluationOptions = field(default_factory=EvaluationOptions)
    start: Floats | None = field(default=None, compare=False)
    """The designs to evaluate first."""
    cut: Cut = "truncation"
    time_budget: float | None = None
    keep_evaluations: bool = False
    known: EvaluationRecord | None = field(default=None, compare=False)
    """Designs with their results, which cost nothing."""
    asynchronous: bool = False
    answers: Answers | None = field(default=None, compare=False)
    """The folder's record of the problem, if the job reads it and adds to it."""
    indicators: tuple[CodeRef, ...] = ()
    """The user's own indicators."""
    seed: int = 1
    isolation: Isolation | None = None
    """This is None if the job runs in the worker's own process."""
    deliver: Callable[["Job", Result], object] | None = None
    """The worker calls this to turn the result into what the driver stores."""

    @property
    def users_code(self) -> list[CodeRef]:
        """The references to the user's own code, with the problem first."""
        return [ref for ref in (self.problem, *self.algorithms, *self.indicators) if not ref.is_ours]

    @property
    def width(self) -> int:
        """How many workers the job can use at once."""
        if self.asynchronous:  # one more chooses the next designs
            return self.options.parallel + 1
        return (self.islands.count if self.islands else 1) * self.options.parallel

    @property
    def keeps_extras(self) -> bool:
        """Whether it stores more than its front and its history."""
        return bool(self._extras())

    def kept(self, with_fronts: bool) -> str:
        """Return words that name what is stored beside the result."""
        fronts = self.history.fronts_key if with_fronts else ""
        return " ".join(filter(None, (*self._extras(), self.history.key, fronts)))

    def _extras(self) -> list[str]:
        is_kept = self.keep_archive, self.keep_evaluations, self.options.workdir == "keep"
        return list(itertools.compress(("archive", "evaluations", "workdir"), is_kept))

    def is_served_by(self, kept: str) -> bool:
        """Return whether a stored cell that has `kept` these parts has all that this job asks for."""
        words, history = set(kept.split()), self.history
        has_history = not history.marks or not words.isdisjoint((history.key, history.fronts_key))
        return has_history and words.issuperset(self._extras())

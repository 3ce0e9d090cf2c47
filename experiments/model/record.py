"""The entries of a problem's record of evaluations, and the rule by which they answer later calls."""

import base64
import json
import reprlib
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from algorithms.evaluation.backends import EvaluationRecord, EvaluationRequest, Failure
from problems.evaluation_options import EvaluationOptions
from problems.schema import Schema
from problems.support.arrays import Floats
from problems.support.hashing import digest

TIMED_OUT = "it ran past its evaluation_timeout"
NO_DRAWS = "no draws"
"""The random state of a call for many designs that drew no random number."""
MOST_ITEMS = 1000
"""A result that was not declared is kept whole up to so many numbers or characters."""

Design = dict[str, Any] | list[float]


class RecordPart(NamedTuple):
    """The entries that one version of a problem gave, in the record with this name."""

    name: str
    version: str


class Entry(NamedTuple):
    """A line of a record. One with neither `values` nor `error` only gives its design a number."""

    design: Design
    values: dict[str, Any] | list[float] | None = None
    """What the function returned: by name, or else the objectives and then the constraint values."""
    error: str | None = None
    version: str = ""
    """It identifies the code and the data files that gave the result."""
    seed: int | None = None
    number: int = 0
    """How many evaluations its search had asked for before."""
    random_state: str | None = None
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    tries: int = 1
    timeout: float | None = None
    """The `evaluation_timeout` that it ran past."""
    traceback: str = ""
    search: str = ""
    """It identifies the asynchronous algorithm that asked for it."""
    memory: str = ""
    """`EvaluationRecord.memory`, which is a pickle, in base 64."""
    id: int = 0
    """The design's number, from 1."""

    @property
    def has_result(self) -> bool:
        return self.values is not None or self.error is not None


def key_of(design: Design) -> str:
    """Return a text that is the same for equal designs, whatever the order and the types of their numbers."""
    items = sorted(design.items()) if isinstance(design, dict) else enumerate(design)
    return json.dumps(
        [(name, value + 0.0 if type(value) in (int, float) else value) for name, value in items]
    )


def design_of(schema: Schema, x: Floats) -> Design:
    """Return a row by name. A whole number of a `known` design stays as it is, even beyond its bounds."""
    if not schema.variables:
        return x.tolist()
    return schema.design(x) | {
        each.name: round(x[j]) for j, each in enumerate(schema.variables) if each.is_whole
    }


def random_state_of(request: EvaluationRequest) -> str:
    """Name a call's random state. In a call for many designs, each one's draws depend on the others."""
    return str(request.seed) if len(request.x) == 1 else f"{request.seed} {digest(request.x.tobytes())}"


def outputs_of(answer: Mapping[Any, Any], count: int | None) -> tuple[dict[str, Any], ...]:
    """Turn a function's answer into plain data for each of its `count` designs, or for its only one."""
    if count is None:
        return ({str(name): _plain(answer[name]) for name in answer.keys()},)  # noqa: SIM118 (it may be a Series)
    columns: dict[str, Any] = {str(name): np.ma.asarray(answer[name], object) for name in answer.keys()}  # noqa: SIM118
    return tuple(
        {name: _plain(own[k] if own.shape[:1] == (count,) else own) for name, own in columns.items()}
        for k in range(count)
    )


def _plain(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, str):
        return value[:MOST_ITEMS]
    try:
        text = json.dumps(value, default=lambda each: each.tolist())
    except (TypeError, ValueError, AttributeError, RecursionError):
        return reprlib.repr(value)
    return json.loads(text) if len(text) <= 25 * MOST_ITEMS else reprlib.repr(value)


def numbers_in(entry: Entry, names: Sequence[str]) -> list[float] | None:
    """Return an entry's results under these `names`, or None if it lacks one. A failure has only NaN."""
    if entry.values is None:
        return [np.nan] * len(names) if entry.error is not None else None
    if isinstance(entry.values, list):
        return entry.values if len(entry.values) == len(names) else None
    numbers = [entry.values.get(name) for name in names]
    return numbers if all(isinstance(each, int | float) for each in numbers) else None  # type: ignore[return-value]


@dataclass(frozen=True)
class Answers:
    """A record as one configuration sees it."""

    entries: Mapping[str, Sequence[Entry]]
    """The entries of each design, by its key."""
    version: str
    versions: Container[str]
    """The versions that are known to give the same answers, with `version` itself."""
    schema: Schema
    names: list[str]
    """The names of the objectives, and then of the constraints."""
    options: EvaluationOptions
    search: str = ""
    is_slow: bool = False
    """Whether the trial call took so long that each evaluation should be a task for the driver to answer."""

    def for_seed(self, seed: int) -> "Answers":
        """Return a copy with only what a cell with this seed can use, for its worker."""
        usable = (
            (
                key,
                [
                    each
                    for each in own
                    if each.version in self.versions and (self.options.reuse or each.seed == seed)
                ],
            )
            for key, own in self.entries.items()
        )
        return replace(self, entries={key: own for key, own in usable if own})

    def call_key(self, request: EvaluationRequest) -> tuple[str, ...]:
        """Return what two calls for one design have in common if either can answer the other."""
        state = "" if self.options.reuse else random_state_of(request)
        return self.version, key_of(design_of(self.schema, request.x[0])), state

    def find(self, x: Floats, number: int, states: Container[str]) -> EvaluationRecord | None:
        """Return an earlier answer for a design in one of these random states, or in any with `reuse`."""
        found = [
            record
            for each in self.entries.get(key_of(design_of(self.schema, x)), ())
            if (self.options.reuse or each.random_state in states)
            and (record := self._record(each, x, number))
        ]
        return min(found, key=lambda record: record.has_failed, default=None)

    def of_this_search(self, seed: int) -> Iterator[EvaluationRecord]:
        """Yield what an asynchronous search with the same settings has evaluated within today's bounds."""
        for entry in (
            each
            for own in self.entries.values()
            for each in own
            if (each.search, each.seed) == (self.search, seed)
        ):
            x = self.schema.row_of(entry.design) if isinstance(entry.design, dict) else entry.design
            if x is not None and (record := self._record(entry, np.array(x, float), entry.number)):
                yield record

    def _record(self, entry: Entry, x: Floats, number: int) -> EvaluationRecord | None:
        options, values = self.options, numbers_in(entry, self.names)
        if entry.version not in self.versions or values is None:
            return None
        record = EvaluationRecord(
            x[np.newaxis].copy(),
            np.array([values], float),
            entry.seconds,
            entry.cpu_seconds,
            Failure(entry.error, entry.traceback) if entry.values is None and entry.error else None,
            number,
            memory=base64.b64decode(entry.memory),
        )
        # A failure stands only until the entry gives the call more time or more tries.
        has_more_time = entry.timeout is not None and entry.timeout < (options.evaluation_timeout or np.inf)
        may_succeed = (
            has_more_time or entry.tries <= options.retries or (record.failure and not options.catch)
        )
        return None if record.has_failed and may_succeed else record

    def entries_of(self, record: EvaluationRecord, seed: int) -> Iterator[Entry]:
        """Yield an entry for each design of a new call."""
        failure, limit = record.failure, self.options.evaluation_timeout
        for k, each in enumerate(record.by_design()):
            declared: Any = each.values[0].tolist()
            if record.outputs:
                declared = record.outputs[k] | dict(zip(self.names, declared, strict=True))
            yield Entry(
                design_of(self.schema, each.x[0]),
                None if failure else declared,
                failure.message if failure else None,
                self.version,
                seed,
                record.number,
                record.random_state,
                each.seconds,
                each.cpu_seconds,
                record.tries,
                limit if failure and failure.message.startswith(TIMED_OUT) else None,
                failure.details if failure else "",
                self.search,
                base64.b64encode(record.memory).decode(),
            )

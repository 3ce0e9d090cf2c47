"""`Optimizer`, for evaluations that are made in a laboratory or by hand."""

import json
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from algorithms import ALGORITHMS
from algorithms.core.algorithm import Algorithm
from algorithms.core.proposals import propose
from algorithms.core.search import SMALL_POPULATION
from algorithms.evaluation.backends import EvaluationRecord
from experiments.model.record import Entry, key_of, numbers_in
from experiments.usercode.code_refs import CodeRef
from orchestrator.api.arguments import algorithm_from, whole_number
from orchestrator.exchange.design_cells import ERROR
from orchestrator.exchange.known_designs import result_names
from orchestrator.exchange.told_results import ID, ToldRows
from orchestrator.store.evaluated import BY_HAND, OPTIMIZER, told_designs
from orchestrator.store.file_names import MANIFEST
from orchestrator.store.folder import Folder
from orchestrator.store.results import open_results
from problems.functions import FunctionProblem
from problems.problem import Problem, traits
from problems.schema import Schema
from problems.support.settings import InputError
from problems.support.text import plural

MAX_ASKED = 1000

_MOST_NAMED = 20
_DIGITS = 6

log = logging.getLogger("manyfront")


class Optimizer:
    """Asks for designs and is told their results, in any order and days apart. Its folder keeps both.

    Several people can use one folder at the same time. What is not given is as the folder has it. Bounds,
    limits, objectives and the algorithm can be changed at any time, and all results are kept.

    Args:
        folder: Where it keeps its problem and its record.
        variables: Their names and kinds, as for `get_problem`.
        objectives: Their names, as in `{"cost": "min", "head": "max"}`.
        constraints: Their names and limits, as in `{"noise": {"at_most": 80}}`.
        algorithm: A name or an `Algorithm`. By default, tessera-gp.
        seed: The same seed, and the same results in the same order, give the same designs. By default, 1.

    Raises:
        InputError: An argument is not allowed, or the folder is new and no problem is given.
    """

    def __init__(
        self,
        folder: str | Path,
        *,
        variables: Mapping[str, Any] | None = None,
        objectives: Mapping[str, str] | Sequence[str] | None = None,
        constraints: Mapping[str, Any] | Sequence[str] | None = None,
        algorithm: str | Algorithm | None = None,
        seed: int | None = None,
    ) -> None:
        self._folder = Folder(folder, may_be_new=True)
        self.path = self._folder.path
        """The folder."""
        before = self._folder.manifest.get(OPTIMIZER, {})
        if not before and (self.path / "plan.parquet").exists():
            raise InputError(f"{self.path} holds a campaign's runs; choose another folder for ask and tell")
        if not before and (variables is None or objectives is None):
            raise InputError(f"{self.path} has no problem yet; give `variables` and `objectives` by name")
        old = Schema.from_facts(before.get("names", {}))
        problem = _problem_of(
            *(
                own if given is None else given
                for given, own in zip((variables, objectives, constraints), vars(old).values(), strict=True)
            )
        )
        names = [each.name for each in traits(problem).schema.variables]
        if before and set(names) != {each.name for each in old.variables}:
            had = ", ".join(each.name for each in old.variables)
            raise InputError(
                f"variables: got {', '.join(names)}, but {self.path} has {had}; choose another folder"
            )
        self._given = None if algorithm is None else algorithm_from(algorithm)
        now = {
            "names": traits(problem).schema.facts(),
            "algorithm": _entry_of(algorithm, self._given)
            if self._given
            else before.get("algorithm", {"name": "tessera-gp"}),
            "seed": before.get("seed", 1) if seed is None else whole_number("seed", seed, 0),
        }
        if self._given:
            _sized(self._given, problem).resolve(problem)
        if json.loads(json.dumps(now)) != before:
            self._folder.manifest[OPTIMIZER] = now
            with self._folder.record(BY_HAND.name).locked():
                self._folder.write(
                    MANIFEST, json.dumps(self._folder.manifest, indent=2, ensure_ascii=False).encode()
                )

    def __repr__(self) -> str:
        return f"<Optimizer in {self.path}>"

    def ask(self, count: int = 1) -> pd.DataFrame:
        """Choose new designs. They differ from those that were asked for before, told or not.

        Args:
            count: How many.

        Returns:
            One row for each design, with its `id` and its variables.
        """
        if (count := whole_number("count", count, 0)) > MAX_ASKED:
            raise InputError(f"count: got {count:,}; allowed: up to {MAX_ASKED:,} designs at a time")
        problem, record = self._problem(), (folder := self._folder).record(BY_HAND.name)
        schema, algorithm = traits(problem).schema, self._algorithm(problem)
        with record.locked():
            known, pending = _known_in(record.entries, problem), _rows(_open_in(record.entries), schema)
            x = propose(
                problem,
                algorithm,
                known,
                pending,
                count,
                [folder.manifest[OPTIMIZER]["seed"], len(record.by_design)],
            )
            designs = [schema.rounded_design(row, _DIGITS) for row in x]
            new = {key: design for design in designs if (key := key_of(design)) not in record.by_design}
            record.add(map(Entry, new.values()))
        if len(new) < count:
            log.warning(f"The algorithm found only {plural(len(new), 'design')} that had not been asked for.")
        return _frame([Entry(design, id=record.id_of(key) or 0) for key, design in new.items()], schema)

    def tell(
        self, results: pd.DataFrame | Mapping[str, Any] | Sequence[Mapping[str, Any]] | str | Path
    ) -> int:
        """Store results. Each sound row is stored, even if others are refused.

        A row with an `id` needs only the results. A row without one is a design from elsewhere, and needs
        its variables too. A row whose results are all empty is passed over, unless its `error` says why it
        has failed. Further columns are kept.

        Args:
            results: A DataFrame, a dict for one row, a list of such dicts, or a CSV, xlsx or Parquet file.

        Returns:
            How many results were new.

        Raises:
            InputError: It names each row that is malformed, or whose result was told before.
        """
        return self._tell(_table_of(results), may_repeat=False)

    def _tell_known(self, path: Path) -> None:
        """Store the rows of a campaign's `known` that are new."""
        frame = open_results(path).evaluations() if path.is_dir() else None
        self._tell(
            path if frame is None else frame.iloc[:, 1:].drop(columns=["feasible", "seconds"]),
            may_repeat=True,
        )

    def _tell(self, table: Path | pd.DataFrame, *, may_repeat: bool) -> int:
        rows, record = (
            ToldRows(table, traits(self._problem()).schema, has_ids=not may_repeat),
            self._folder.record(BY_HAND.name),
        )
        with record.locked():
            record.add((told := rows.checked(record.entries, BY_HAND.version)).entries)
        told.repeats *= not may_repeat
        # A sheet that is filled in over days is told several times, with the same first rows.
        if told.refusals or (told.repeats and not told.entries):
            refused = told.refusals or told.repeats
            more = [f"And {len(refused) - _MOST_NAMED:,} more."] if refused[_MOST_NAMED:] else []
            opening = (
                f"stored {plural(len(told.entries), 'result')}, and refused {plural(len(refused), 'row')}:"
            )
            raise InputError("\n  ".join([opening, *refused[:_MOST_NAMED], *more]))
        if told.repeats:
            log.warning(f"Passed over {plural(len(told.repeats), 'row')} whose results were told already.")
        return len(told.entries)

    def pending(self) -> pd.DataFrame:
        """The designs that were asked for and have no result yet, as `ask` gave them."""
        schema = traits(self._problem()).schema
        return _frame(_open_in(self._folder.record(BY_HAND.name).entries), schema)

    def designs(self) -> pd.DataFrame:
        """The feasible, non-dominated designs with their results or, if none is feasible, the nearest."""
        self._problem()
        return told_designs(self._folder).best_frame()

    def _problem(self) -> Problem:
        """Read the folder again, since someone else may have changed it, and return its problem."""
        self._folder = Folder(self.path)
        return _problem_of(*vars(Schema.from_facts(self._folder.manifest[OPTIMIZER]["names"])).values())

    def _algorithm(self, problem: Problem) -> Algorithm:
        if self._given:
            return _sized(self._given, problem)
        settings = dict(self._folder.manifest[OPTIMIZER]["algorithm"])
        if (name := settings.pop("name")) not in ALGORITHMS:
            # A folder must not be able to run code of its own choice.
            raise InputError(
                f"{self.path} was last used with the algorithm {name}, which is not built in; give it again"
            )
        return _sized(CodeRef("algorithm", name).given(settings).build(), problem)


def _problem_of(variables: Any, objectives: Any, constraints: Any) -> Problem:
    problem = FunctionProblem(
        dict, variables=variables, objectives=objectives, constraints=constraints or 0, vectorized=False
    )
    schema = traits(problem).schema
    if not schema.objectives or len(schema.constraints) != problem.n_constraints:
        raise InputError(
            "give the objectives and the constraints by name, as in {'cost': 'min', 'head': 'max'}"
        )
    for name in {ID, ERROR} & {*(each.name for each in schema.variables), *result_names(problem)}:
        raise InputError(f"'{name}' is the title of a column that ask and tell use; choose another name")
    return problem


def _entry_of(given: Any, algorithm: Algorithm) -> dict[str, Any]:
    names = [name for name, kind in ALGORITHMS.items() if type(algorithm) is kind]
    if not names:
        return {"name": given if isinstance(given, str) else type(algorithm).__name__}
    return {"name": names[0], **algorithm.model_dump(mode="json", exclude_unset=True)}


def _sized(algorithm: Algorithm, problem: Problem) -> Algorithm:
    """Give the algorithm a small population unless it has its own, since evaluations by hand are few."""
    if algorithm.model_fields_set & {"population", "divisions"}:
        return algorithm
    return algorithm.model_copy(update={"population": max(SMALL_POPULATION, problem.objectives)})


def _table_of(results: Any) -> Path | pd.DataFrame:
    if isinstance(results, str | Path):
        return Path(results)
    if isinstance(results, pd.Series) or (
        isinstance(results, Mapping) and not any(map(np.ndim, results.values()))
    ):
        results = [dict(results)]
    try:
        return pd.DataFrame(results)
    except (TypeError, ValueError) as error:
        raise InputError(f"tell takes a DataFrame, dicts or a file: {error}") from None


def _open_in(entries: list[Entry]) -> list[Entry]:
    told = {each.id for each in entries if each.has_result}
    return [each for each in entries if each.id not in told]


def _row(design: Any, schema: Schema) -> list[float] | None:
    """Return a design's row, which may lie beyond the bounds, or None if it has no place on their scales."""
    row = [
        each.number_of(value) if each.kind in ("choice", "listed") or isinstance(value, str) else value
        for each in schema.variables
        for value in [design[each.name]]
    ]
    has_place = all(
        value is not None and (value > 0 or not each.is_logarithmic)
        for each, value in zip(schema.variables, row, strict=True)
    )
    return row if has_place else None  # type: ignore[return-value]


def _rows(entries: list[Entry], schema: Schema) -> np.ndarray:
    rows = [row for each in entries if (row := _row(each.design, schema))]
    return np.array(rows, float).reshape(-1, len(schema.variables))


def _known_in(entries: list[Entry], problem: Problem) -> EvaluationRecord:
    schema, names = traits(problem).schema, result_names(problem)
    usable = [each for each in entries if numbers_in(each, names) and _row(each.design, schema)]
    values = np.array([numbers_in(each, names) for each in usable], float).reshape(-1, len(names))
    return EvaluationRecord(_rows(usable, schema), values, 0, 0)


def _frame(entries: list[Entry], schema: Schema) -> pd.DataFrame:
    rows = [{ID: each.id, **dict(each.design)} for each in entries]  # type: ignore[arg-type]
    return pd.DataFrame(rows, columns=[ID, *(each.name for each in schema.variables)])

"""Finds what each column of another tool's file holds: by its header, a preamble, or its values."""

import itertools
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from orchestrator.exchange.text_rows import Row, number_in
from problems.schema import Constraint, Schema
from problems.support.settings import InputError
from problems.support.text import plural, shortened

Test = Callable[[float], bool]

_OBJECTIVE = re.compile(r"(?:f|objs?|objectives?|y|values?|popobj|fitness)(\d+)")
_ROLES = {
    "seed": "(random)?seed",
    "run": "(run|rep|replicate|replication|repetition|execution|set)(id|no|number|index)?",
    "progress": "n?gen|generation|iter|iteration|nfe|fes?|n?evals?|evaluations?|epoch",
    "algorithm": "alg|algo|algorithm|method|optimizer|solver",
    "problem": "problem|instance|benchmark",
    "violation": "cv|(total|overall)?(constraints?|constr)?violations?",
    "feasible": "(is)?feasible|feas",
    "state": "(trial|run|job|eval|evaluation|sim|simulation)?(state|status)",
    "lists": "(system|user)attrsconstraints?",
    "constraint": r"(g|cv|cons?|constr|constraints?|popcon)\d+",
    "equality": r"h\d+",
    "other": r"|unnamed\d*|level\d|index|idx|id|number|no|row|(individual|solution|trial|point)"
    r"(id|index|number)?|(pareto|nd|nondomination)?rank|front(no)?|crowd.*|cd|(x|vars?|variables?|decs?|popdec)\d+"
    r"|params.*|datetime.*|(system|user)attrs.*",
}
_AFFIXES = re.compile(r"^(values?|objectives?|obj|metrics?|(user|system)_attrs)[_.:/]|_mean$", re.IGNORECASE)
_ADVICE = "name the objectives f1, f2, …, or give --columns"


@dataclass
class Columns:
    width: int
    objectives: list[int] = field(default_factory=list)
    roles: dict[str, int] = field(default_factory=dict)
    """The column of each role: seed, run, progress, algorithm, problem, feasible, state and lists."""
    constraints: dict[int, Test] = field(default_factory=dict)
    """The constraints' columns, each with the test that a feasible value passes."""
    names: list[str] = field(default_factory=list)


def plain(name: str) -> str:
    """Reduce a column's name to a plain form, so that `F_1 [kg]` and `f(1)` are both f1."""
    return re.sub(r"[\W_]", "", re.sub(r"\s*[\[(][^\d\])][^\])]*[\])]", "", name)).casefold()


def count_objectives(names: Sequence[str]) -> int:
    return sum(bool(_OBJECTIVE.fullmatch(plain(name))) for name in names)


def by_header(header: list[str], rows: list[Row]) -> Columns:
    if len(rows[0].fields) == len(header) + 1:  # R writes no name over its row names
        are_names = len({row.fields[0] for row in rows}) == len(rows) and not _has_fractions(rows, 0)
        header = ["", *header] if are_names else [*header, ""]
    columns, names = Columns(len(header), names=header), list(map(plain, header))
    numbered = sorted(
        (int(match[1]), k) for k, name in enumerate(names) if (match := _OBJECTIVE.fullmatch(name))
    )
    if len(numbered) != len(dict(numbered)):
        raise InputError(f"its header names an objective twice; {_ADVICE}")
    named = [k for _, k in numbered] or [k for k, name in enumerate(header) if name.startswith("values_")]
    unknown = []
    for k, name in enumerate(names):
        role = next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, name)), None)
        if (not name and _has_fractions(rows, k)) or (role is None and _is_prose(rows, k)):
            role = None if role else "other"
        if role == "constraint" or (len(named) > 1 and re.fullmatch(r"c\d+", name)):
            columns.constraints[k] = lambda value: value <= 0
        elif role == "equality":
            columns.constraints[k] = lambda value: abs(value) <= 1e-4
        elif role == "violation":
            columns.constraints[k] = _violation_test(
                header[k], [number_in(row.fields[k]) for row in rows if row.fields[k:]]
            )
        elif role is None:
            unknown.append(k)
        elif role != "other":
            columns.roles.setdefault(role, k)
    columns.objectives = named if len(named) > 1 else unknown
    if not columns.objectives and len(header) > 1 and len({name.rstrip("0123456789") for name in names}) == 1:
        return Columns(len(header), list(range(len(header))), names=header)  # as R's X1, X2, …
    return columns


def _has_fractions(rows: list[Row], column: int) -> bool:
    return any((number_in(row.fields[column]) or 0) % 1 for row in rows if row.fields[column:])


def _is_prose(rows: list[Row], column: int) -> bool:
    texts = [row.fields[column] for row in rows if row.fields[column:]]
    return any(texts) and Row(0, texts, []).is_text


def _violation_test(name: str, values: list[float | None]) -> Test:
    """Return the test for a feasible value. Most tools count violation upwards, but two downwards.

    Deb's NSGA-II and jMetal write it as a negative number.
    """
    known = [value for value in values if value is not None]
    if known and min(known) < 0 >= max(known):
        if "violation" not in name.casefold():
            raise InputError(
                f"{name} is never above 0, so it is unclear which rows are feasible; remove the others"
            )
        return lambda value: value == 0
    return lambda value: value <= 0


def declared(preamble: str, *patterns: str) -> int | None:
    found = (re.search(rf"{pattern} *= *(\d{{1,6}})", preamble, re.IGNORECASE) for pattern in patterns)
    return next((int(match[1]) for match in found if match), None)


def by_preamble(preamble: str, width: int) -> Columns | None:
    """Read the columns from the comments that Deb's NSGA-II and the MOEA Framework write."""
    if (m := declared(preamble, "# of objectives")) and "constr_violation" in preamble:
        return Columns(width, list(range(min(m, width))), constraints={width - 3: lambda value: value == 0})
    d, m = (declared(preamble, rf"# *(?:NumberOf)?{what}") for what in ("Variables", "Objectives"))
    if not d or not m or width < d + m:
        return None
    count = min(declared(preamble, "NumberOfConstraints") or 0, width - d - m)
    tests = {d + m + k: _moea_constraint(preamble, k + 1) for k in range(count)}
    return Columns(width, list(range(d, d + m)), constraints=tests)


def _moea_constraint(preamble: str, number: int) -> Test:
    found = re.search(rf"Constraint\.{number}\.Definition *= *(?:[\w.]+\.)?(\w+)\(([^,)]*)", preamble)
    kind, limit = (found[1], number_in(found[2])) if found else ("Equal", 0.0)
    if limit is None or not re.fullmatch("Equal|(Less|Greater)Than(OrEqual)?", kind):
        raise InputError(f"its constraint {number} is of the kind {kind}, which cannot be read")
    return lambda value: (
        (value < limit and "Less" in kind)
        or (value > limit and "Greater" in kind)
        or (value == limit and "Equal" in kind)
    )


def by_values(columns: Columns, rows: list[Row], objectives: int | None) -> Columns:
    """Leave out unnamed columns of whole numbers at either end, if they count rows or runs."""
    candidates = columns.objectives
    if len(candidates) == objectives or len(candidates) < 3 or len(rows) < (2 if objectives else 3):
        return columns
    whole = {k: values for k in candidates if (values := _whole_numbers(rows, k))}
    if len(whole) == len(candidates):
        return columns
    for k in (k for k in (candidates[0], candidates[-1]) if k in whole and len(candidates) != objectives):
        values, is_first = whole[k], k == candidates[0]
        counts = all(b in (a + 1, values[0]) for a, b in itertools.pairwise(values)) and len(set(values)) > 1
        is_index = (counts and values[0] in (0, 1)) or (objectives and len(set(values)) == len(values))
        if is_first and is_index and len(set(values)) == len(values):
            candidates = candidates[1:]
        elif objectives and values == sorted(values) and not {"run", "seed"} & columns.roles.keys():
            columns.roles["run"], candidates = k, [each for each in candidates if each != k]
        elif not objectives and not columns.names and any(values):
            advice = "give --objectives if it counts rows or runs or is an objective, or else --columns"
            raise InputError(f"column {k + 1} holds only whole numbers; {advice}")
    columns.objectives = candidates
    return columns


def _whole_numbers(rows: list[Row], column: int) -> list[int]:
    """Return a column's values if all of them are whole numbers, and otherwise nothing."""
    values = [number_in(row.fields[column]) if row.fields[column:] else None for row in rows]
    whole = [int(value) for value in values if value is not None and value.is_integer()]
    return whole if len(whole) == len(rows) else []


def chosen(columns: Columns, wanted: Sequence[str]) -> Columns:
    """Set the objectives to the columns that `--columns` gives, by name or by number from 1."""
    names, columns.objectives = list(map(plain, columns.names)), []
    for name in wanted:
        if plain(name) in names and not name.isdecimal():
            columns.objectives.append(names.index(plain(name)))
        elif name.isdecimal() and 1 <= int(name) <= columns.width:
            columns.objectives.append(int(name) - 1)
        else:
            allowed = ", ".join([f"1 to {columns.width}", *filter(None, columns.names[:40])])
            raise InputError(f"--columns: got '{name}'; allowed: {allowed}")
    if len(set(columns.objectives)) < len(wanted):
        raise InputError(f"--columns: got {','.join(wanted)}; a column is given twice")
    _free(columns, columns.objectives)
    return columns


def _free(columns: Columns, taken: list[int]) -> None:
    """Forget what the header seemed to say of these columns."""
    columns.roles = {role: k for role, k in columns.roles.items() if k not in taken}
    columns.constraints = {k: test for k, test in columns.constraints.items() if k not in taken}


def _column_of(name: str, header: list[str]) -> int | None:
    """Find the column with this name, or else with this name in a form such as Optuna's `values_NAME`."""
    spellings = [(name, header), (plain(name), list(map(plain, header)))]
    spellings.append((plain(name), [plain(_AFFIXES.sub("", title)) for title in header]))
    for wanted, titles in spellings:
        if titles.count(wanted) > 1 and wanted:
            raise InputError(f"its header has {titles.count(wanted)} columns for {name}; remove all but one")
        if wanted in titles and wanted:
            return titles.index(wanted)
    return None


def by_names(columns: Columns, schema: Schema) -> bool:
    """Take the objectives from the columns that have their names. Return whether all of them have one."""
    places = {each.name: _column_of(each.name, columns.names) for each in schema.objectives}
    if places and None not in places.values():
        columns.objectives = [k for k in places.values() if k is not None]
        _free(columns, columns.objectives)
        return True
    for (name, k), guessed in zip(places.items(), columns.objectives, strict=False):
        if k not in (None, guessed):
            lacking = ", ".join(name for name, k in places.items() if k is None)
            raise InputError(f"it has a column for {name}, but none for {lacking}; give --columns")
    return False


def add_own_constraints(columns: Columns, schema: Schema) -> list[str]:
    """Apply the problem's own limits to the columns with their names. Return those that have no column."""
    objectives = dict(zip((each.name for each in schema.objectives), columns.objectives, strict=False))
    lacking = []
    for each in schema.constraints:
        if (k := objectives.get(each.name, _column_of(each.name, columns.names))) is None:
            lacking.append(each.name)
        else:
            _free(columns, [k])
            columns.constraints[k] = partial(_is_met, each)
    return lacking


def _is_met(constraint: Constraint, value: float) -> bool:
    if not constraint.has_bound:
        return value <= 0
    low = -math.inf if constraint.at_least is None else constraint.at_least
    return low <= value <= (math.inf if constraint.at_most is None else constraint.at_most)


def require_objectives(columns: Columns, objectives: int | None) -> None:
    if (count := len(columns.objectives)) < 2 or count != (objectives or count):
        found = f"{plural(count, 'column')} of objectives"
        if columns.names and count:
            found += f" ({shortened([columns.names[k] for k in columns.objectives], 12)})"
        expected = f"M = {objectives}" if objectives else "at least 2"
        raise InputError(f"got {found}; expected {expected}. If there are others, {_ADVICE}")

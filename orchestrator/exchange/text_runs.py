"""Finds the runs in a text file: where each begins, and which of its rows count."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from algorithms.operators.dominance import pareto_set
from orchestrator.exchange import columns as layouts
from orchestrator.exchange.columns import Columns
from orchestrator.exchange.text_rows import Numbers, Row, number_in, rows_of
from problems.schema import Schema
from problems.support.arrays import Floats
from problems.support.settings import InputError
from problems.support.text import listing, plural

_RUN = re.compile(r"\W*(?:run|seed|set|rep|replicate|execution)\W*(\d{1,18})\b", re.IGNORECASE)
_PROGRESS = re.compile(r"\W*(?:nfe|gen|generation|iter|iteration|evaluations)\W*(\d{1,18})\b", re.IGNORECASE)
_SUMMARY = re.compile(r"(total|sum|mean|average|median|min|max|std)\W*", re.IGNORECASE)
_TRUTH = dict.fromkeys(("true", "yes", "1", "1.0", "t"), True) | dict.fromkeys(
    ("false", "no", "0", "0.0", "f"), False
)
_FINISHED = ["complete", "completed", "ok", "done", "success", "succeeded", "finished", "terminated"]
_UNFINISHED = (
    *("fail", "failed", "error", "crashed", "timeout", "memoryout", "pruned", "abandoned", "early_stopped"),
    *("cancelled", "stale", "running", "waiting", "pending", "candidate", "staged"),
)


@dataclass(frozen=True)
class Expected:
    """What is known of a file before it is read."""

    objectives: int | None = None
    columns: Sequence[str] = ()
    is_one_run: bool = False
    is_impossible: Callable[[Floats], bool] = lambda _: False
    """Tells whether no point of the file's problem can have these objectives."""
    schema: Schema = field(default_factory=Schema)
    """The names and the limits of the file's problem, if it has any."""


@dataclass
class Run:
    f: Floats
    number: int | None = None
    problem: str | None = None
    algorithm: str | None = None
    x: Floats | None = None


@dataclass
class Contents:
    runs: list[Run]
    variables: int | None = None
    maximize: list[bool] | None = None
    names: list[str] = field(default_factory=list)
    """The names of the objectives, if a header gives them and the problem does not."""
    left_out: Counter[str] = field(default_factory=Counter)
    """How many rows were left out, by reason."""
    doubts: list[str] = field(default_factory=list)


@dataclass
class _Block:
    rows: list[Row] = field(default_factory=list)
    number: int | None = None
    progress: int | None = None
    is_marked: bool = True
    """This is False if only an empty line or a plain comment separates it from the block before."""


def read_text_runs(text: str, origin: str, expected: Expected) -> Contents:
    return _Reader(text, origin, expected).read()


class _Reader:
    def __init__(self, text: str, origin: str, expected: Expected) -> None:
        self.origin, self.expected, self.numbers = origin, expected, Numbers(origin)
        self.rows, self.ending = rows_of(text, origin)
        self.contents, self.is_in_order = Contents([]), False
        while len(self.rows) > 2 and _SUMMARY.fullmatch(self.rows[-1].fields[0]):
            self.contents.left_out["summary"] += bool(self.rows.pop())
        self.header = self._take_header()
        self.preamble = "\n".join(self.rows[0].before)

    def read(self) -> Contents:
        blocks, contents = self._blocks(), self.contents
        try:
            self.columns = self._columns([row for block in blocks for row in block.rows])
        except InputError as error:
            raise InputError(f"{self.origin}: {error}") from None
        if {"run", "seed", "state"} & self.columns.roles.keys():
            blocks = [_Block([row for block in blocks for row in block.rows])]
        for block in self._joined(self._latest(blocks)):
            contents.runs += self._runs(block)
        named = re.search(r"^# *Problem *= *(\S+)", self.preamble, re.MULTILINE)
        for run in contents.runs:
            run.problem = run.problem or (named[1] if named else None)
        contents.variables = layouts.declared(self.preamble, "# *(?:NumberOf)?Variables", "# of real_var")
        directions = re.findall(r"Objective\.\d+\.Definition *= *[\w.]*(Min|Max)imize", self.preamble)
        if self.header and not self.is_in_order:
            contents.names = [layouts.plain(self.columns.names[k]) for k in self.columns.objectives]
        contents.maximize = [word == "Max" for word in directions] or None
        return contents

    def _take_header(self) -> list[str]:
        """Remove the header from the rows, and return it. A title and a row of units may surround it."""
        headers, before = [], list[str]()
        while self.rows and (self.rows[0].is_text or self._is_counting(self.rows[0])):
            headers.append(self.rows[0].fields)
            before += self.rows.pop(0).before
        if not self.rows:
            raise InputError(f"{self.origin}: the file holds no points")
        before, width = before + self.rows[0].before, len(self.rows[0].fields)
        self.rows[0] = self.rows[0]._replace(before=before)
        commented = [
            names for line in before if len(names := re.split(r"\s*[,;\s]\s*", line.lstrip("#% "))) == width
        ]
        headers = [names for names in headers if len(names) > 1 or width == 1] or [
            names
            for names in commented
            if layouts.count_objectives(names) > 1  # as np.savetxt writes one
        ]
        return max(headers, key=lambda names: (layouts.count_objectives(names), len(names)), default=[])

    def _is_counting(self, row: Row) -> bool:
        """Return whether the row is the header 0, 1, 2, … that pandas writes by default."""
        names = [name for name in row.fields if number_in(name) is not None]
        values = np.array([number_in(name) for name in names])
        counts = len(names) > 1 and values[0] in (0, 1) and (np.diff(values) == 1).all()
        if not counts or len(self.rows) < 2 or row is not self.rows[0]:
            return False
        if len(names) < len(row.fields):
            return not row.fields[0] or (
                values[0] == 0 and row.fields[0].casefold().startswith(("unnamed", "index"))
            )
        others = (text for other in self.rows[1:] if other.fields != names for text in other.fields)
        are_whole = [text.lstrip("-").isdecimal() for text in others]
        is_bare = all(name.isdecimal() for name in names) and not all(are_whole)
        if values[0] == 0 and self.expected.is_impossible(values):
            is_header = True
        elif is_bare and (values[0] == 0 or len(names) > 2):
            is_header = len(names) > 2 or not any(are_whole)
        else:
            return False
        what = "a header, not for a point" if is_header else "a point, not for a header"
        self.contents.doubts.append(f"its first row, {', '.join(names)}, is taken for {what}")
        return is_header

    def _columns(self, rows: list[Row]) -> Columns:
        width, expected = len(rows[0].fields), self.expected
        columns = None if self.header else layouts.by_preamble(self.preamble, width)
        is_told = columns is not None or layouts.count_objectives(self.header) > 1
        columns = columns or (
            layouts.by_header(self.header, rows) if self.header else Columns(width, list(range(width)))
        )
        if expected.columns:
            columns = layouts.chosen(columns, expected.columns)
        elif layouts.by_names(columns, expected.schema):
            self.is_in_order = True
        elif not is_told:
            columns = layouts.by_values(columns, rows, expected.objectives)
        is_guess = not (self.header or is_told or expected.columns)
        if is_guess and expected.objectives not in (None, len(columns.objectives)):
            rule = f"expected {expected.objectives}. If there are others, give --columns"
            raise InputError(f"line {rows[0].line} has {plural(width, 'column')}; {rule}")
        layouts.require_objectives(columns, expected.objectives)
        has_verdict = columns.constraints or columns.roles.keys() & {"feasible", "lists"}
        if (lacking := layouts.add_own_constraints(columns, expected.schema)) and not has_verdict:
            self.contents.doubts.append(
                f"it has no column for {listing(lacking, 10)}, so all rows count as meeting that"
            )
        return columns

    def _blocks(self) -> list[_Block]:
        spacing = min(
            (row.before.count("") for row in self.rows[1:]), default=0
        )  # some files are double-spaced
        blocks: list[_Block] = []
        for row in self._without_headers():
            numbers = [int(match[1]) for line in row.before if (match := _RUN.match(line))]
            progress = [int(match[1]) for line in row.before if (match := _PROGRESS.match(line))]
            blocks += [_Block(number=number) for number in numbers[:-1]]  # runs with no points
            is_marked = bool(numbers or progress or "#" in row.before or not blocks)
            if is_marked or len(row.before) > spacing:
                number, step = (own[-1] if own else None for own in (numbers, progress))
                blocks.append(_Block([], number, step, is_marked))
            blocks[-1].rows.append(row)
        if "Objectives" in self.preamble and len(blocks) > 1 and "#" not in self.ending:
            raise InputError(
                f"{self.origin}:{blocks[-1].rows[0].line}: the set that starts here is cut short"
            )
        return blocks + [_Block(number=int(match[1])) for line in self.ending if (match := _RUN.match(line))]

    def _without_headers(self) -> Iterator[Row]:
        """Yield the rows without repeated headers, which mark a new run in files that were joined."""
        before: list[str] = []
        for row in self.rows:
            before = before + row.before
            if self.header and row.fields == self.header:
                before.append("#")
            else:
                yield row._replace(before=before)
                before = []

    def _latest(self, blocks: list[_Block]) -> list[_Block]:
        """Keep only the last of the sets that one run wrote on its way."""
        kept: list[_Block] = []
        for block in blocks:
            last = kept[-1] if kept else _Block()
            goes_on = last.progress is not None and (block.progress or 0) > last.progress
            if goes_on and block.number in (None, last.number):
                self.contents.left_out["earlier"] += len(kept.pop().rows)
                block.number = last.number
            kept.append(block)
        return kept

    def _joined(self, blocks: list[_Block]) -> list[_Block]:
        """Join blocks into runs.

        An empty line ends a run, unless the file marks its runs or holds only one.
        """
        if all(block.is_marked for block in blocks):
            return blocks
        if sum(block.is_marked for block in blocks) == 1:
            has_stray = min(len(block.rows) for block in blocks) == 1
            is_one_front = (has_stray or len(blocks) == 2) and self._is_one_front(blocks)
            if not self.expected.is_one_run and not (has_stray and is_one_front):
                return blocks
            line = blocks[1].rows[0].line
            if not (self.expected.is_one_run and is_one_front):
                raise InputError(
                    f"{self.origin}:{line}: it is unclear whether another run starts here. "
                    "Remove the gap above it, or put a line such as `# run 2` before each run"
                )
            self.contents.doubts.append(f"it is taken for one run, despite the gap before line {line}")
        joined: list[_Block] = []
        for block in blocks:
            if block.is_marked:
                joined.append(block)
            else:
                joined[-1].rows.extend(block.rows)
        return joined

    def _is_one_front(self, blocks: list[_Block]) -> bool:
        counted = ([row for row in block.rows if not self._why_not(self._whole(row))] for block in blocks)
        fronts = [f[pareto_set(f)] for f in map(self._points, counted)]
        return len(pareto_set(np.concatenate(fronts))) == sum(map(len, fronts))

    def _runs(self, block: _Block) -> list[Run]:
        roles = self.columns.roles
        groups: dict[tuple[str | None, ...], list[Row]] = {} if block.rows else {(None,) * 3: []}
        for row in map(self._whole, block.rows):
            places = (roles.get("seed", roles.get("run")), roles.get("problem"), roles.get("algorithm"))
            groups.setdefault(tuple(None if k is None else row.fields[k] for k in places), []).append(row)
        runs = []
        for (name, problem, algorithm), rows in groups.items():
            number = block.number if name is None else self._run_number(name, rows[0])
            points = self._points([row for row in self._final(rows) if self._counts(row)])
            runs.append(Run(points, number, problem, algorithm))
        return runs

    def _whole(self, row: Row) -> Row:
        """Pad a row to the full width. That is allowed only in a file with a header."""
        lacking = self.columns.width - len(row.fields)
        if lacking < 0 or (lacking and not self.header):
            found = plural(len(row.fields), "column")
            raise InputError(f"{self.origin}:{row.line}: got {found}; expected {self.columns.width}")
        return row._replace(fields=row.fields + [""] * lacking)

    def _run_number(self, name: str, row: Row) -> int:
        number = number_in(re.sub(r"^[A-Za-z_ ]+", "", name))
        if number is None or not number.is_integer() or not 0 <= number < 2**63:
            raise InputError(
                f"{self.origin}:{row.line}: got '{name[:40]}' for the run; expected a whole number from 0"
            )
        return int(name) if name.isdecimal() else int(number)

    def _final(self, rows: list[Row]) -> list[Row]:
        """Return the last generation, if the rows are one generation after another."""
        if (k := self.columns.roles.get("progress")) is None:
            return rows
        steps = [self.numbers.read(row, k) for row in rows]
        if len(set(steps)) == len(steps) or any(a > b for a, b in itertools.pairwise(steps)):
            return rows
        self.contents.left_out["earlier"] += (first := steps.index(steps[-1]))
        return rows[first:]

    def _counts(self, row: Row) -> bool:
        self.contents.left_out.update(reasons := self._why_not(row))
        return not reasons

    def _why_not(self, row: Row) -> list[str]:
        words = {
            role: re.sub(r"^(trialstate|trialstatus|statustype)\.", "", row.fields[k].casefold())
            for role, k in self.columns.roles.items()
        }
        for role, allowed in (("state", (*_FINISHED, *_UNFINISHED)), ("feasible", _TRUTH)):
            if words.get(role, next(iter(allowed))) not in allowed:
                raise InputError(
                    f"{self.origin}:{row.line}: got '{words[role][:40]}' for {role}; "
                    f"allowed: {', '.join(allowed)}"
                )
        if words.get("state") in _UNFINISHED:
            return ["unfinished"]
        listed = [number_in(text) for text in re.findall(r"[^\s,()\[\]]+", words.get("lists", ""))]
        is_feasible = (
            _TRUTH[words.get("feasible", "true")]
            and all(value is not None and value <= 0 for value in listed)
            and all(holds(self.numbers.read(row, k)) for k, holds in self.columns.constraints.items())
        )
        return [] if is_feasible else ["infeasible"]

    def _points(self, rows: list[Row]) -> Floats:
        points = [
            [self.numbers.read(row, k) for k in self.columns.objectives] for row in map(self._whole, rows)
        ]
        return np.array(points, dtype=float).reshape(len(rows), len(self.columns.objectives))

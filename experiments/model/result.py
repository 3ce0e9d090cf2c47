"""The result of one run: its front, and what it has recorded on the way."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from algorithms.operators.dominance import pareto_set
from problems.schema import Schema, free_name
from problems.support.arrays import Floats, Ints
from problems.support.text import plural

if TYPE_CHECKING:
    import pandas as pd


class Snapshot(NamedTuple):
    mark: int
    evaluations: int
    """The number of evaluations after the first step that reached the mark."""
    cpu_seconds: float
    f: Floats


class Migration(NamedTuple):
    epoch: int
    source: int
    target: int
    sent: int
    kept: int


class Evaluations(NamedTuple):
    """All evaluations of a job, in their order and island by island."""

    rows: Floats
    """The rows have the columns of `EvaluationLog.rows`."""
    errors: list[str | None]
    islands: Ints

    @staticmethod
    def of(rows: Floats, errors: dict[int, str], island: int) -> "Evaluations":
        return Evaluations(rows, list(map(errors.get, range(len(rows)))), np.full(len(rows), island))

    @staticmethod
    def join(parts: Sequence["Evaluations"]) -> "Evaluations":
        rows, errors, islands = zip(*parts, strict=True)
        return Evaluations(
            np.concatenate(rows), [each for own in errors for each in own], np.concatenate(islands)
        )


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The feasible, non-dominated solutions, with objectives in the problem's own signs.

    In `x`, a choice is its place in its list, from 0. `designs()` has the values themselves.
    """

    x: Floats
    f: Floats
    # An imported run has none of what follows.
    evaluations: int | None = None
    failed_evaluations: int = 0
    seconds: float | None = None
    migrations: tuple[Migration, ...] = ()
    cpu_seconds: float | None = None
    cutting_seconds: float = 0.0
    """The processor time that choosing the set to score took."""
    notes: dict[str, Any] = field(default_factory=dict)
    history: tuple[Snapshot, ...] = ()
    unscored: tuple[Floats, Floats] | None = None
    """The x and f of the rest of the offline archive, if that is kept."""
    least_violating: tuple[Floats, Floats, Floats] | None = None
    """If nothing is feasible, the x, f and constraint values of the least violating designs."""
    g: Floats | None = None
    """The constraint values of the solutions, where they are known."""
    naming: Schema = field(default_factory=Schema)
    signs: Floats | None = None
    evaluated: Evaluations | None = None
    unscored_g: Floats | None = None
    """The constraint values of the `unscored` solutions. With these, they count among the `designs`."""

    @property
    def schema(self) -> Schema:
        """The names of its columns. The field is called `naming`, as it was released."""
        return self.naming

    def __repr__(self) -> str:
        return f"<Result: {plural(len(self.f), 'solution')} after {self.evaluations or 0:,} evaluations>"

    def with_all_designs(self) -> "Result":
        """Return the result with every feasible, non-dominated design that it has, scored or not."""
        if self.unscored is None or self.unscored_g is None or self.signs is None:
            return self
        g = (
            np.empty((len(self.x), 0))
            if self.g is None
            else self.g.reshape(len(self.x), self.unscored_g.shape[1])
        )
        x, f, g = map(np.vstack, zip((self.x, self.f, g), (*self.unscored, self.unscored_g), strict=True))
        rows = np.sort(pareto_set(f * self.signs))
        own = {"x": x[rows], "f": f[rows], "g": g[rows] if g.shape[1] else None, "least_violating": None}
        return replace(self, unscored=None, unscored_g=None, **own)

    def designs(self) -> "pd.DataFrame":
        """One row per solution, with variables, objectives and constraints by name.

        With named variables, these are all the feasible, non-dominated designs that the run has evaluated.
        If nothing is feasible, it gives the least violating designs, with their total `violation`.
        """
        import pandas as pd

        if (whole := self.with_all_designs()) is not self:
            return whole.designs()
        if self.least_violating and len(
            (nearest := dict(zip("xfg", self.least_violating, strict=True)))["x"]
        ):
            columns = self.schema.columns(**nearest)
            return pd.DataFrame(
                columns | {free_name("violation", columns): self.schema.violation(nearest["g"])}
            )
        return pd.DataFrame(self.schema.columns(x=self.x, f=self.f, **self._named_constraints()))

    def _named_constraints(self) -> dict[str, Floats]:
        """Return `g` for a table of designs. Such a table has it only if the variables are named."""
        return {"g": self.g} if self.g is not None and self.schema.variables else {}

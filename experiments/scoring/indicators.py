"""The quality indicators. Each value comes with the convention under which it was measured."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Literal, NamedTuple

import moocore
import numpy as np
from pydantic import Field

from algorithms.operators.distances import nearest_distances
from algorithms.operators.hypervolume import MOST_EXACT_OBJECTIVES
from algorithms.operators.scaling import extent, nonzero
from experiments.scoring.hypervolume import SAMPLES, Method, hypervolume
from experiments.scoring.reference import Reference
from problems.lattice import divisions_within, lattice
from problems.problem import Problem
from problems.schema import Schema
from problems.support.arrays import Floats
from problems.support.hashing import digest
from problems.support.settings import InputError, Settings, match_name
from problems.support.text import plural

Point = float | tuple[float, ...]
Score = dict[str, Any]
"""A score has the keys `value`, which may be None, and `convention`."""


class Variables(NamedTuple):
    x: Floats
    schema: Schema


class Indicator(Settings):
    name: ClassVar[str]
    larger_is_better: ClassVar[bool] = False
    revision: ClassVar[int] = 1
    """Raise it whenever the same points and options give another value. Cells are then scored again."""
    normalize: bool | None = None
    """Whether to scale the objectives by the reference front's range."""

    @property
    def sign(self) -> int:
        """The factor that turns a value into a loss."""
        return -1 if self.larger_is_better else 1

    @property
    def needs_variables(self) -> bool:
        return False

    def spec(self) -> dict[str, Any]:
        return {"name": self.name, **self.changed()}

    def check(self, problem: Problem) -> None:
        """Raise `InputError` if this indicator cannot measure the problem."""

    def basis(self, reference: Reference) -> str:
        """Describe what a value is measured against. Values on different bases never share a table."""
        raise NotImplementedError

    def convention(self, reference: Reference) -> dict[str, Any]:
        return {
            "indicator": self.spec(),
            "against": self.basis(reference),
            "pooled": self.is_pooled(reference),
            "revision": self.revision,
        }

    def is_pooled(self, reference: Reference) -> bool:
        """Return whether a value rests on the runs' own points, and so changes as runs come and go."""
        return reference.unknown

    def score(
        self, f: Floats, reference: Reference, seed: int = 0, variables: Variables | None = None
    ) -> Score:
        """Measure points that are in the problem's own signs. An error is recorded and not raised."""
        convention = self.convention(reference)
        try:
            value, method = self._measure(np.ascontiguousarray(f * reference.signs), reference, seed)
        except Exception as error:
            return {"value": None, "convention": convention | {"error": str(error) or type(error).__name__}}
        return {
            "value": value if math.isfinite(value) else None,
            "convention": convention | {"method": method},
        }

    def _measure(self, f: Floats, reference: Reference, seed: int) -> tuple[float, str]:
        raise NotImplementedError


class _Distance(Indicator):
    """A distance to the reference front. On a pooled front, it is normalized by default."""

    revision = 2

    def _normalizes(self, reference: Reference) -> bool:
        return reference.unknown if self.normalize is None else self.normalize

    def basis(self, reference: Reference) -> str:
        scale = "its range" if reference.ideal_and_nadir is None else "the suite's ideal and nadir points"
        return reference.name + (f", scaled to {scale}" if self._normalizes(reference) else "")

    def _measure(self, f: Floats, reference: Reference, seed: int) -> tuple[float, str]:
        method = "normalized" if self._normalizes(reference) else "unscaled"
        if (front := reference.front) is None or not len(f):
            return math.nan, method
        if self._normalizes(reference):
            f, front = reference.normalized(f), reference.normalized(front)
        return float(self._distance(f, front)), method

    def _distance(self, f: Floats, front: Floats) -> Any:
        raise NotImplementedError


class Igd(_Distance):
    """Mean distance from the reference front to the set."""

    name = "igd"

    def _distance(self, f: Floats, front: Floats) -> Any:
        return nearest_distances(front, f).mean()


class IgdPlus(_Distance):
    """IGD+: as IGD, but only the objectives in which the set is worse count."""

    name = "igd_plus"

    def _distance(self, f: Floats, front: Floats) -> Any:
        return moocore.igd_plus(f, ref=front)


class Gd(_Distance):
    """Mean distance from the set to the reference front; `form: root` gives √(Σd²)/n."""

    name = "gd"
    form: Literal["mean", "root"] = "mean"

    def _distance(self, f: Floats, front: Floats) -> Any:
        distances = nearest_distances(f, front)
        return distances.mean() if self.form == "mean" else np.linalg.norm(distances) / len(f)


class Epsilon(_Distance):
    """Additive ε: the least shift by which the set covers the reference front."""

    name = "epsilon"

    def _distance(self, f: Floats, front: Floats) -> Any:
        return moocore.epsilon_additive(f, ref=front)


class Spread(_Distance):
    """Deb's Δ, in its nearest-neighbor form above two objectives. 0 is even and complete."""

    name = "spread"

    def _distance(self, f: Floats, front: Floats) -> Any:
        from scipy.spatial import KDTree

        if len(f) == 1:
            return 1.0
        ends = front[front.argmax(axis=0)]
        if f.shape[1] == 2:
            f = f[np.argsort(f[:, 0])]
            gaps = np.linalg.norm(np.diff(f, axis=0), axis=1)
            short = np.linalg.norm(ends - f[[-1, 0]], axis=1)
        else:
            gaps = KDTree(f).query(f, k=2)[0][:, 1]
            short = nearest_distances(ends, f)
        return (short.sum() + np.abs(gaps - gaps.mean()).sum()) / nonzero(short.sum() + gaps.sum())


class DeltaP(_Distance):
    """The averaged Hausdorff distance: the larger of GD and IGD, each as a mean to the power `p`."""

    name = "delta_p"
    p: int = Field(1, ge=1, le=100)

    def _distance(self, f: Floats, front: Floats) -> Any:
        both = nearest_distances(f, front), nearest_distances(front, f)
        longest = nonzero(max(each.max() for each in both))  # so that no power overflows
        return longest * max(np.mean((each / longest) ** self.p) for each in both) ** (1 / self.p)


class R2(_Distance):
    """The set's best Tchebycheff distance from the front's ideal point, averaged over weight vectors."""

    name = "r2"
    vectors: int = Field(1000, ge=2, le=100_000)

    def check(self, problem: Problem) -> None:
        if self.vectors < problem.objectives:
            raise InputError(f"vectors: got {self.vectors}; it needs at least M = {problem.objectives}")

    def _distance(self, f: Floats, front: Floats) -> Any:
        m, best = f.shape[1], np.inf
        weights = lattice(m, *divisions_within(m, max(self.vectors, m))).T.copy()
        for point in f - front.min(axis=0):
            best = np.minimum(best, (point[:, np.newaxis] * weights).max(axis=0))
        return np.mean(best)


class Spacing(_Distance):
    """Schott's spacing: the standard deviation of the city-block distances to the nearest neighbors."""

    name = "spacing"

    def is_pooled(self, reference: Reference) -> bool:
        return reference.unknown and self._normalizes(reference)

    def basis(self, reference: Reference) -> str:
        if not self._normalizes(reference):
            return "the set's own points"
        return f"the set's own points, on the scale of the {reference.name}"

    def _measure(self, f: Floats, reference: Reference, seed: int) -> tuple[float, str]:
        return (
            super()._measure(f, reference, seed) if self._normalizes(reference) else (_spacing(f), "unscaled")
        )

    def _distance(self, f: Floats, front: Floats) -> Any:
        return _spacing(f)


def _spacing(f: Floats) -> float:
    from scipy.spatial import KDTree

    return float(KDTree(f).query(f, k=2, p=1)[0][:, 1].std(ddof=1)) if len(f) > 1 else math.nan


class _Volume(Indicator):
    larger_is_better = True
    method: Method = "auto"
    samples: int = Field(SAMPLES, ge=100, le=10**8)

    def check(self, problem: Problem) -> None:
        if self.method in ("exact", "approx") and problem.objectives > MOST_EXACT_OBJECTIVES:
            rule = f"it takes up to {MOST_EXACT_OBJECTIVES} objectives, not {problem.objectives}"
            raise InputError(f"method: got {self.method}, but {rule}; allowed here: auto, sampled")


class Hv(_Volume):
    """PlatEMO's normalized hypervolume or, with a `reference` point, the unscaled one."""

    name = "hv"
    reference: Point | dict[int, Point] | None = None

    def check(self, problem: Problem) -> None:
        super().check(problem)
        self._point(problem.objectives)

    def _point(self, objectives: int) -> Floats | None:
        if self.reference is None:
            return None
        point = self.reference.get(objectives, ()) if isinstance(self.reference, dict) else self.reference
        if isinstance(point, tuple) and len(point) != objectives:
            raise InputError(
                f"reference: got {plural(len(point), 'number')}; give 1 or M = {objectives}", "reference"
            )
        return np.full(objectives, point)

    def _has_suites_scale(self, reference: Reference) -> bool:
        normalizes = self.reference is None if self.normalize is None else self.normalize
        return normalizes and reference.ideal_and_nadir is not None

    def is_pooled(self, reference: Reference) -> bool:
        needs_front = (self.reference is None or bool(self.normalize)) and not self._has_suites_scale(
            reference
        )
        return needs_front and reference.unknown

    def basis(self, reference: Reference) -> str:
        point = "1.1" if self.reference is None else "the given point"
        if self._has_suites_scale(reference):
            return f"{point}, where the suite's ideal point is 0 and its nadir 1"
        if self.normalize:
            return f"{point}, where the {reference.name} reaches from 0 to 1"
        if self.reference is not None:
            return "the given point, unscaled"
        return f"1.1 times the worst of the {reference.name}, scaled to 1"

    def _measure(self, f: Floats, reference: Reference, seed: int) -> tuple[float, str]:
        if (point := self._point(f.shape[1])) is not None and not self.normalize:
            return hypervolume(f, point * reference.signs, self.method, self.samples, seed)
        if self._has_suites_scale(reference) or (self.normalize and reference.front is not None):
            point = np.full(f.shape[1], 1.1) if point is None else point
            return hypervolume(reference.normalized(f), point, self.method, self.samples, seed)
        if reference.front is None:
            return math.nan, "exact"
        worst = extent(reference.front)[1]
        # PlatEMO takes the origin from the set itself, which fails where the front has no positive value.
        lowest = f if (worst > 0).all() and not reference.pooled else reference.front
        origin = lowest.min(axis=0, initial=0)
        scaled = (f - origin) / (1.1 * nonzero(worst - origin))
        return hypervolume(scaled, np.ones(len(worst)), self.method, self.samples, seed)


class HvRatio(_Volume):
    """Hypervolume up to the anti-ideal point (2m + 1 on WFG), as a share of the true front's."""

    name = "hv_ratio"

    def check(self, problem: Problem) -> None:
        super().check(problem)
        if problem.objective_bounds is None:
            raise InputError(
                "hv_ratio needs a problem that declares its anti-ideal point, as WFG does; use hv"
            )

    def basis(self, reference: Reference) -> str:
        facts = [np.ravel(reference.anti_ideal).tolist(), reference.optimum]  # type: ignore[arg-type]
        mark = "" if reference.fixed else f" {digest(facts)[:10]}"
        return f"the anti-ideal point and the optimal hypervolume{mark}"

    def _measure(self, f: Floats, reference: Reference, seed: int) -> tuple[float, str]:
        if reference.anti_ideal is None or not reference.optimum:
            raise InputError("the problem declares no anti-ideal point or no true front")
        value, method = hypervolume(f, reference.anti_ideal, self.method, self.samples, seed)
        return value / reference.optimum, method


INDICATORS = {
    kind.name: kind for kind in (Igd, IgdPlus, Gd, Hv, HvRatio, Epsilon, Spread, Spacing, R2, DeltaP)
}
SPELLINGS = {"hypervolume": "hv", "NHV": "hv", "ε": "epsilon", "Δ": "spread", "Δp": "delta_p"}


def get_indicator(name: str, **options: Any) -> Indicator:
    return INDICATORS[match_name("indicator", name, INDICATORS, SPELLINGS)](**options)


def needs_optimum(indicators: Mapping[str, Indicator]) -> bool:
    return any(isinstance(indicator, HvRatio) for indicator in indicators.values())

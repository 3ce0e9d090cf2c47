"""The WFG toolkit's transformations (Huband, Hingston, Barone and While, 2006), with its constants."""

import numpy as np

from problems.jit.compiling import inlined, kernel
from problems.jit.elementary import cospi, power, sinpi
from problems.suites.shapes import CONCAVE, CONVEX, LINEAR, surface
from problems.support.arrays import Floats


@inlined
def _unit(value: float) -> float:
    return min(max(value, 0.0), 1.0)


@inlined
def _linear(y: float) -> float:
    return abs(y - 0.35) / (0.35 if y <= 0.35 else 0.65)


@inlined
def _flat(y: float) -> float:
    return 0.8 * y / 0.75 if y < 0.75 else 0.8 if y <= 0.85 else _unit(0.8 + 0.2 * (y - 0.85) / 0.15)


@inlined
def _deceptive(y: float) -> float:
    outside = 0.05 + 0.95 * y / 0.349 if y < 0.349 else 1.0 - 0.95 * (y - 0.351) / 0.649
    return _unit(abs(y - 0.35) / 0.001 if (y >= 0.349) & (y <= 0.351) else outside)


@inlined
def _multimodal(y: float, hills: float) -> float:
    v = _linear(y)
    return _unit((1.0 - cospi(61.0 * v) + hills * v * v) / (hills + 2.0))


@inlined
def _exponent(mean: float) -> float:
    return 0.02 + 1.96 * mean if mean <= 0.5 else 98.0 * mean - 48.0


@kernel
def _bias(y: Floats, first: int, stop: int, by_earlier: bool) -> None:
    """Raise entries `first` to `stop` to a power set by the mean of the later (or earlier) entries."""
    n = y.shape[1]
    means = np.empty_like(y)
    for row in range(len(y)):
        total = 0.0
        for seen in range(n):
            i = seen if by_earlier else n - 1 - seen
            means[row, i] = total / seen if first <= i < stop else -1.0
            total += y[row, i]
    flat_y, flat_means = y.reshape(-1), means.reshape(-1)
    for i in range(y.size):
        biased = min(power(flat_y[i], _exponent(flat_means[i])), 1.0)
        flat_y[i] = biased if flat_means[i] >= 0.0 else flat_y[i]


@kernel
def _transform(number: int, k: int, rounding: float, y: Floats) -> None:
    n, flat = y.shape[1], y.reshape(-1)
    if number >= 7:
        _bias(y, k if number == 8 else 0, k if number == 7 else n if number == 8 else n - 1, number == 8)
    if number == 4:
        for i in range(y.size):
            flat[i] = _multimodal(flat[i], 10.0)
    elif number == 5:
        for i in range(y.size):
            flat[i] = _deceptive(flat[i])
    elif number == 9:
        for row in range(len(y)):
            for i in range(n):
                y[row, i] = _deceptive(y[row, i]) if i < k else _multimodal(y[row, i], 95.0)
    else:
        for row in range(len(y)):
            for i in range(n):
                y[row, i] = y[row, i] if i < k else _linear(y[row, i])
    if number == 1:
        for row in range(len(y)):
            for i in range(k, n):
                value = _flat(y[row, i])
                y[row, i] = np.floor(value * rounding + 0.5) / rounding if rounding else value
        for i in range(y.size):
            flat[i] = min(power(flat[i], 0.02), 1.0)


@inlined
def _nonseparable(y: Floats, row: int, start: int, stop: int) -> float:
    total = 0.0
    for i in range(start, stop):
        gaps = 0.0
        for j in range(i + 1, stop):
            gaps += abs(y[row, i] - y[row, j])
        total += y[row, i] + 2.0 * gaps
    size = stop - start
    half = (size + 1) // 2
    return _unit(total / (half * (1 + 2 * size - 2 * half)))


@inlined
def _reduce(number: int, y: Floats, row: int, start: int, stop: int) -> float:
    """Reduce one group of entries to one value."""
    if number == 6 or number == 9:
        return _nonseparable(y, row, start, stop)
    total = 0.0
    if number == 1:
        for i in range(start, stop):
            total += (i + 1) * y[row, i]
        return total / ((start + stop + 1) * (stop - start) / 2)
    if number <= 3 and stop == y.shape[1]:
        for i in range(start, stop, 2):
            total += 2.0 * _nonseparable(y, row, i, i + 2)
    else:
        for i in range(start, stop):
            total += y[row, i]
    return total / (stop - start)


@kernel
def last_height(number: int, u: float) -> float:
    """Return the last objective's shape in WFG1 (mixed) and WFG2 (disconnected)."""
    return 1.0 - u + sinpi(10.0 * u) / (10.0 * np.pi) if number == 1 else 1.0 - u * cospi(5.0 * u) ** 2


@kernel
def place(number: int, u: Floats, offset: Floats, f: Floats) -> None:
    """Write the objectives at the positions `u` into `f`, with each row `offset` away from the front."""
    surface(CONVEX if number <= 2 else LINEAR if number == 3 else CONCAVE, u, f)
    for row in range(len(f)):
        if number <= 2:
            f[row, -1] = last_height(number, u[row, 0])
        for m in range(f.shape[1]):
            f[row, m] = offset[row] + 2.0 * (m + 1) * f[row, m]


@kernel
def wfg(x: Floats, parameters: Floats, f: Floats) -> None:
    number, k, rounding = int(parameters[0]), int(parameters[1]), parameters[2]
    rows, n = x.shape
    y = np.empty_like(x)
    for row in range(rows):
        for i in range(n):
            y[row, i] = x[row, i] / (2.0 * (i + 1))
    _transform(number, k, rounding, y)
    count = f.shape[1] - 1
    width = k // count
    u, offset = np.empty((rows, count)), np.empty(rows)
    for row in range(rows):
        offset[row] = _reduce(number, y, row, k, n)
        for m in range(count):
            t = _reduce(number, y, row, m * width, (m + 1) * width)
            u[row, m] = offset[row] * (t - 0.5) + 0.5 if number == 3 and m > 0 else t
    place(number, u, offset, f)


@kernel
def minus_wfg(x: Floats, parameters: Floats, f: Floats) -> None:
    wfg(x, parameters, f)
    f *= -1.0

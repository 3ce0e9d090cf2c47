import numpy as np
from hypothesis import strategies as st


@st.composite
def points(draw, most=150):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = draw(st.integers(1, most)), draw(st.integers(2, 9))
    kind = draw(st.sampled_from(["ties", "real", "nearly equal"]))
    if kind == "real":
        return rng.normal(size=shape)
    whole = rng.integers(-2, 3, shape).astype(float)
    return whole if kind == "ties" else 1 + whole * 2.0**-51


def dominates(f):
    return (f[:, None] <= f).all(axis=2) & (f[:, None] < f).any(axis=2)


def naive_truncation(d, size):
    kept = list(range(len(d)))
    while len(kept) > size:
        rows = np.sort(d[np.ix_(kept, kept)] + np.diag(np.full(len(kept), np.inf)), axis=1)
        kept.pop(np.lexsort(rows.T[::-1])[0])
    return kept

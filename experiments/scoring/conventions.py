"""How a value was measured, as it is stored beside the value."""

import json
from collections.abc import Mapping
from typing import Any

Convention = dict[str, Any]


def read_conventions(text: str) -> dict[str, Convention]:
    """A cell's conventions by indicator, from the summary's JSON."""
    return {label: _completed(convention) for label, convention in json.loads(text).items()}


def basis_of(convention: Mapping[str, Any]) -> list[Any]:
    """What two values must share to be compared."""
    return [convention[key] for key in ("indicator", "against", "revision")]


def _completed(convention: Convention) -> Convention:
    """Format 1 said only in words whether a value rests on a pooled front, and had no revisions."""
    words = convention["against"]
    return {"pooled": "pooled front" in words or "no front" in words, "revision": 1} | convention

"""The version of the results folder, and what earlier versions left unsaid."""

from typing import Any

FORMAT = 2


def upgraded_convention(convention: dict[str, Any]) -> dict[str, Any]:
    """Format 1 said only in words whether a value rests on a pooled front, and had no revisions."""
    words = convention["against"]
    return {"pooled": "pooled front" in words or "no front" in words, "revision": 1} | convention

"""The version of the results folder, and what earlier versions left unsaid."""

from typing import Any

FORMAT = 2


def upgraded_convention(convention: dict[str, Any]) -> dict[str, Any]:
    """Format 1 said only in words whether a value rests on a pooled front."""
    words = convention["against"]
    return convention | {"pooled": convention.get("pooled", "pooled front" in words or "no front" in words)}

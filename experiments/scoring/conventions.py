"""How a value was measured, as it is stored beside the value."""

import json
import re
from collections.abc import Mapping
from typing import Any

Convention = dict[str, Any]


def read_conventions(text: str) -> dict[str, Convention]:
    """A cell's conventions by indicator, from the summary's JSON."""
    return {label: _completed(convention) for label, convention in json.loads(text).items()}


def basis_of(convention: Mapping[str, Any]) -> list[Any]:
    """What two values must share to be compared."""
    return [convention[key] for key in ("indicator", "against", "revision")]


def in_words(convention: Mapping[str, Any]) -> str:
    """How it was measured, without what tells one instance's front from another's."""
    words = re.sub(r" [0-9a-f]{10}\b| of [\d,]+ points", "", convention["against"])
    words = words.replace("given point", f"point {convention['indicator'].get('reference')}")
    words = re.sub("^(?=true|pooled)", "the ", words)
    return (
        ("by " if convention["indicator"]["name"] == "own" else "against ")
        + words
        + ", unscaled" * (convention["method"] == "unscaled")
    )


def _completed(convention: Convention) -> Convention:
    """Format 1 said only in words whether a value rests on a pooled front, and had no revisions."""
    words = convention["against"]
    convention = {"pooled": "pooled front" in words or "no front" in words, "revision": 1} | convention
    # Revision 2 of the distances changed only what they give on a pooled front.
    if convention["revision"] == 1 and not convention["pooled"] and convention.get("method") == "unscaled":
        return convention | {"revision": 2}
    return convention

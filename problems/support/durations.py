"""Reads durations, for the keys of a campaign and for Slurm's time limits."""

import re

_UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}
_PART = r"(\d{1,9}(?:\.\d+)?) ?(s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?|d|days?)(?![a-z])"


def seconds_in(text: str, *, like_slurm: bool = False) -> float | None:
    """Read a form such as `8h`, `1h 30min` or `1:30:00`, or return None.

    With `like_slurm`, also read M, M:S, D-H, D-H:M and D-H:M:S, which would be ambiguous anywhere else.
    """
    if re.fullmatch(rf"(?:{_PART} ?)+", text := text.strip().casefold()):
        return sum(float(count) * _UNITS[unit[0]] for count, unit in re.findall(_PART, text))
    clock = re.fullmatch(r"(?:(\d{1,4})-)?(\d{1,7}(?::\d{1,2}){0,2})", text)
    if not clock or not (like_slurm or re.fullmatch(r"\d+:[0-5]\d:[0-5]\d", text)):
        return None
    parts = clock[2].split(":")
    units = (3600, 60, 1) if clock[1] or len(parts) == 3 else (60, 1)
    return 86_400 * int(clock[1] or 0) + sum(int(n) * unit for n, unit in zip(parts, units, strict=False))

"""Selects a part of a grid, by names or by shard."""

import re
from collections.abc import Sequence
from typing import Any

from algorithms import SPELLINGS
from experiments.model.cells import Configuration
from problems.registry import members
from problems.support.settings import InputError, match_name


def choose(
    configurations: list[Configuration],
    algorithms: Sequence[str],
    problems: Sequence[str],
    objectives: Sequence[Any],
) -> list[Configuration]:
    """Return the configurations that the filters name. An empty filter lets all through."""
    for kind, wanted, fields in (
        ("algorithm", algorithms, ("label", "group", "algorithm")),
        ("problem", problems, ("instance", "problem")),
        ("number of objectives", objectives, ("objectives",)),
    ):
        if wanted := [wanted] if isinstance(wanted, str | int) else list(wanted):
            names = [[str(getattr(each, field)) for field in fields] for each in configurations]
            known = list({name: None for own in names for name in own if name})
            if kind == "problem":
                wanted = [
                    each for name in wanted for each in ([name] if name in known else members(str(name)))
                ]
            chosen = {
                match_name(f"{kind} of this campaign", str(name).strip(), known, SPELLINGS) for name in wanted
            }
            configurations = [
                each for each, own in zip(configurations, names, strict=True) if chosen & set(own)
            ]
    return configurations


def parse_shard(text: str) -> tuple[int, int]:
    parts = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
    if not parts or not 1 <= int(parts[1]) <= int(parts[2]):
        raise InputError(f"--shard: got '{text}'; write I/N with I from 1 to N, as in 3/10")
    return int(parts[1]), int(parts[2])

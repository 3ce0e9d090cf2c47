"""The `indicators` of a campaign file, or of the command line."""

import re
from collections.abc import Sequence

from experiments.campaign import document, values
from experiments.campaign.document import LocatedError, Node, Text, located
from experiments.campaign.problem_entries import Instance
from experiments.scoring.indicators import INDICATORS, SPELLINGS, Indicator
from problems.settings import match_name


def read_indicators(node: Node, problems: Sequence[Instance] = ()) -> dict[str, Indicator]:
    """By label, which names a column of the summary and a metric in MLflow."""
    indicators: dict[str, Indicator] = {}
    for item in values.listed(node, "indicators"):
        given, keys = values.entry(item, "indicator")
        with located(given):
            name = match_name("indicator", str(given), INDICATORS, SPELLINGS)
        label = values.label(keys.pop(Text("label"))) if "label" in keys else name
        if label != name and (
            label in INDICATORS or not re.fullmatch(rf"{name}_\w{{1,40}}", label, re.ASCII)
        ):
            raise LocatedError(item, f"label: got '{label}'; it names a column, so write it like {name}_2")
        if label in indicators:
            raise LocatedError(item, f"{label} is listed twice; give one a label, such as {name}_2")
        indicators[label] = values.settings_from(INDICATORS[name], keys)
        for instance in problems:
            with located(keys, f"{instance.label}: "):
                indicators[label].check(instance.problem)
    return indicators


def indicators_from(texts: Sequence[str]) -> dict[str, Indicator]:
    return read_indicators(document.parse(f"[{', '.join(texts)}]", "--indicator")) if texts else {}

"""What a finished tuning has found, as plain data for its tables, its file and MLflow."""

from typing import Any

import numpy as np

from experiments.analysis.designs import Designs, Evaluation
from experiments.analysis.importance import FEWEST, importance
from experiments.tuning.race import Losses, Tuner


def summary_of(tuner: Tuner, losses: Losses) -> dict[str, Any]:
    """Return each candidate's course, and how much each setting matters if there are enough candidates."""
    places = tuner.first_places(losses).tolist()
    candidates = [
        {
            "settings": each.settings,
            "race": each.race,
            "runs": each.blocks,
            "first_place": place,
            "places": list(each.places.items()),
            "elite": tuner.elites.index(each) + 1 if each in tuner.elites else None,
        }
        for each, place in zip(tuner.candidates, places, strict=True)
    ]
    names, facts = [each.name for each in tuner.schema.variables], dict[str, Any]()
    tried = [
        Evaluation(None, each.settings, {"": own})
        for each, own in zip(tuner.candidates[1:], places[1:], strict=True)
    ]
    if len(tried) >= FEWEST:
        found = importance(Designs("", tuner.schema, names, [""], np.ones(1), [], tried), 0)
        facts = {
            "importance": dict(zip(names, found.indices.tolist(), strict=True)),
            "explained": found.explained,
        }
    best = tuner.elites[0].settings
    facts["at_an_end"] = [
        each.name
        for each in tuner.schema.variables
        if each.kind != "choice" and best.get(each.name) in each.bounds
    ]
    return {"settings": names, "runs": tuner.spent, "candidates": candidates} | facts

import pandas as pd
import pytest

from experiments.published import published
from experiments.published.leaderboard import competition_ranks, official_scores


def test_the_official_ranks_give_the_official_scores():
    assert official_scores().to_list() == pytest.approx(
        [45.10, 36.15, 34.56, 32.60, 30.82, 29.97, 24.17], abs=0.005
    )
    assert official_scores().index[0] == "MaOEA-CS (2017)"


def test_the_competitions_rule_gives_about_the_official_scores():
    means = (
        published("cec2017_entrant_runs").groupby(["problem", "objectives", "entrant"])[["igd", "hv"]].mean()
    )
    scores = (1 / competition_ranks(pd.concat([means["igd"].unstack(), -means["hv"].unstack()]))).sum()
    assert scores.nlargest(4).to_dict() == pytest.approx(
        {"MaOEA-CS": 45.10, "GSRA": 36.15, "AGE-II": 34.56, "RSEA": 32.60}, abs=1.3
    )

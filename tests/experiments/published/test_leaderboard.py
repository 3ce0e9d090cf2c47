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


def test_only_a_population_that_no_entrant_had_is_another_protocol(write, run, cli):
    text = """
        algorithms:
          - {name: maoea-cs, normalize: false}
          - {name: rvea, normalize: false}
          - {name: nsga2, population: 100}
        problems: [maf8]
        edition: 2017
        objectives: 5
        seeds: 1
        population: 125
        evaluations: 100000
        indicators: [igd]
    """
    run(write("study.yaml", text), "--baselines", "--out", "out")
    notes = cli("table", "out", "--entrants").out
    assert "The protocol of maoea-cs differs, as in: runs 1, not 31." in notes
    assert "The protocol of rvea differs, as in: runs 1, not 31." in notes  # Its 105 members are as entered.
    assert "The protocol of nsga2 differs, as in: population 100, not 125; runs 1, not 31." in notes

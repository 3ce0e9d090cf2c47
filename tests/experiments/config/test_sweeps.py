from experiments.config.campaign import load
from support.campaign_files import CLEAN, settings


def test_shares_of_other_settings_give_table_xiv():
    campaign = load("sensitivity-moead").narrowed(["neighborhood"])
    assert settings(campaign, "neighbors")[::4] == [10, 19, 47, 93, 185, 10, 21, 101, 201, 401]
    assert settings(campaign, "max_replacements")[:8] == [2, 4, 6, 8, 4, 8, 12, 16]
    vectors = load("sensitivity-moead").narrowed(["vectors"], ["WFG2"])
    assert settings(vectors, "population") == [100, 100, 462, 715, 924, 2002, 1716, 5005]


def test_sweep_points_are_ordinary_cells(read):
    swept = read(CLEAN.replace("[nsga2]", "[nsga2, {name: nsga2, label: s, sweep: {eta_c: [15, 20]}}]"))
    assert [each.label for each in swept.configurations] == [
        "nsga2",
        "s crossover_eta=15",
        "s crossover_eta=20",
    ]
    assert len(swept.cells()) == 2
    islands = read(
        CLEAN.replace("[nsga2]", "[{name: nsga2, sweep: {islands: {count: [2, 3], migrants: [0, 1]}}}]")
    )
    assert [(own["count"], own["migrants"]) for own in settings(islands, "islands", "run")] == [
        (2, 0),
        (2, 1),
        (3, 0),
        (3, 1),
    ]

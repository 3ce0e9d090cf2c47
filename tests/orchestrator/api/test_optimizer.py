from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import manyfront as mf

PROBLEM = {
    "variables": {"bore": [0.1, 0.5], "stages": {"integer": [2, 9]}, "alloy": {"choice": ["cast", "duplex"]}},
    "objectives": {"cost": "min", "head": "max"},
    "constraints": {"noise": {"at_most": 82}},
}


def measured(asked):
    return asked.assign(
        cost=asked.bore * asked.stages, head=asked.bore**0.5 * asked.stages, noise=70 + 2 * asked.stages
    )


@pytest.fixture
def lab(write):
    return mf.Optimizer("lab", **PROBLEM)


@pytest.mark.parametrize("algorithm", ["tessera-gp", "nsga2", "moead", "pymoo:nsga2"])
def test_results_come_back_in_any_order_on_another_day(write, algorithm):
    asked = []
    for _ in range(4):
        asked.append((lab := mf.Optimizer("lab", **PROBLEM, algorithm=algorithm)).ask(5))
        assert mf.Optimizer("lab").tell(measured(lab.pending())[::-1][:4]) == 4
    everything = measured(pd.concat(asked))
    assert everything["id"].tolist() == list(range(1, 21))
    assert not everything.duplicated(list(PROBLEM["variables"])).any()
    told = everything[~everything["id"].isin(lab.pending()["id"])].query("noise <= 82")
    front = [
        row.id
        for row in told.itertuples()
        if not ((told["cost"] < row.cost) & (told["head"] >= row.head)).any()
    ]
    assert sorted(lab.designs()["id"]) == front


def test_the_same_seed_asks_for_the_same_designs(write):
    first, again, other = (
        mf.Optimizer(f"lab{k}", **PROBLEM, seed=seed).ask(3) for k, seed in enumerate((1, 1, 2))
    )
    assert first.equals(again)
    assert not first.equals(other)


def test_bad_rows_are_refused_by_row_and_the_others_are_stored(lab):
    rows = measured(lab.ask(5)).astype(object)
    lab.tell(rows[:1])
    rows.loc[0, "cost"], rows.loc[1, "head"], rows.loc[2, "id"], rows.loc[3, "stages"] = 99, "high", 77, 1
    with pytest.raises(mf.InputError) as refusal:
        lab.tell(rows)
    opening, *lines = str(refusal.value).splitlines()
    assert opening == "stored 1 result, and refused 4 rows:"
    for line, words in zip(lines, ["told already", "'high'", "never asked", "leave the id out"], strict=True):
        assert words in line
    assert lab.pending()["id"].tolist() == [2, 3, 4]
    with pytest.raises(mf.InputError, match="told already"):
        lab.tell(rows[4:])


def test_a_row_without_an_id_is_outside_data_and_a_tighter_limit_keeps_all_results(lab):
    lab.tell(
        {"bore": 0.2, "stages": 6, "alloy": "cast", "cost": 1, "head": 9, "noise": 81, "by": "night shift"}
    )
    lab.tell({"bore": 0.3, "stages": 2, "alloy": "cast", "cost": 2, "head": 5, "noise": 70})
    assert lab.designs()["by"].tolist() == ["night shift"]
    assert mf.Optimizer("lab", constraints={"noise": {"at_most": 80}}).designs()["id"].tolist() == [2]
    assert lab.designs()["id"].tolist() == [2]


def test_two_people_use_one_folder(lab):
    def work(_):
        for _ in range(3):
            (own := mf.Optimizer("lab")).tell(measured(own.ask(2)))

    with ThreadPoolExecutor(2) as threads:
        list(threads.map(work, range(2)))
    assert sorted(mf.open_results("lab").evaluations()["id"]) == list(range(1, 13))


def test_other_variables_need_another_folder(lab):
    with pytest.raises(mf.InputError, match="choose another folder"):
        mf.Optimizer("lab", variables={"bore": [0, 1]})

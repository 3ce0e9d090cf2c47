import numpy as np
import pandas as pd
import pytest

import manyfront as mf

TOLD = pd.DataFrame(
    [
        (0.1, 1, 10, 70),
        (0.2, 5, 50, 70),
        (0.3, 5.01, 50.1, 70),  # too close to the one above for a number
        (0.4, 9, 90, 70),
        (0.5, 8, 20, 70),  # dominated
        (0.6, 2, 99, 85),  # too loud
    ],
    columns=["bore", "cost", "head", "noise"],
)


def told(table, objectives, **more):
    mf.Optimizer("lab", variables={"bore": [0, 1]}, objectives=objectives, **more).tell(table)
    return mf.open_results("lab")


def pump(noise=80):
    return told(TOLD, {"cost": "min", "head": "max"}, constraints={"noise": {"at_most": noise}})


def test_the_front_is_drawn_over_the_feasible_designs(write):
    results = pump()
    (axes,) = results.plot("designs").axes
    feasible, front = (line.get_xydata().tolist() for line in axes.lines)
    assert sorted(feasible) == sorted(TOLD[["cost", "head"]][:5].to_numpy().tolist())
    assert front == TOLD[["cost", "head"]][:4].to_numpy().tolist()
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("cost", "head\n(maximized)")
    ids = results.evaluations().set_index("cost")["id"]
    assert {text.get_text(): tuple(text.xy) for text in axes.texts} == {
        str(ids[1]): (1, 10),
        str(ids[9]): (9, 90),
    }


def test_a_lone_design_shows_its_number(write):
    (text,) = told(TOLD[:1], ["cost", "head"]).plot("designs").axes[0].texts
    assert tuple(text.xy) == (1, 10)


def test_without_a_feasible_design_the_message_says_so(write, cli):
    pump(noise=60)
    assert "a feasible design" in cli("plot", "lab", "--kind", "designs", status=2).err


@pytest.mark.parametrize(("objectives", "panels"), [(3, 3), (4, 6), (5, 1)])
def test_more_than_four_objectives_get_parallel_coordinates(write, objectives, panels):
    names = list("abcde"[:objectives])
    table = pd.DataFrame(np.eye(objectives), columns=names).assign(bore=np.linspace(0, 1, objectives))
    axes = told(table, names).plot("designs").axes
    assert len(axes) == panels
    if panels == 1:
        assert [label.get_text() for label in axes[0].get_xticklabels()] == names
        assert len(axes[0].collections[0].get_segments()) == objectives


def test_the_designs_of_an_earlier_search_are_drawn_too(write, run):
    write("beam.py", "def evaluate(a):\n    return dict(mass=a, sag=1 - a)")
    problem = "{name: beam.py:evaluate, variables: {a: [0, 1]}, objectives: [mass, sag]}"
    for seed in (1, 2):
        run(
            write(
                "c.yaml", f"{{algorithms: random, problems: [{problem}], evaluations: 10, seeds: [{seed}]}}"
            )
        )
    results = mf.open_results("results/c")
    drawn = results.plot("designs").axes[0].lines[1].get_xydata()
    assert len(drawn) >= 20
    assert drawn.tolist() == results.designs()[["mass", "sag"]].to_numpy().tolist()

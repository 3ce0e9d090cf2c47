"""Whatever happens to a campaign and its folder, the tables are those of a fresh run of the file."""

import itertools
import os
import tempfile
from pathlib import Path

import pytest
import yaml
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

import manyfront as mf
from experiments.config.indicator_entries import indicators_from
from orchestrator import driver, pending_cells
from orchestrator.exchange.merging import merge
from orchestrator.store.folder import Folder
from orchestrator.store.rescoring import rescore
from orchestrator.tasks import checkpoints

MODEL = """
import numpy as np
PRICE = float(open("price.txt").read())

def evaluate(x):
    noise = np.random.random((len(x), 2)) / 100
    return np.c_[PRICE * x[:, 0], {power} - x[:, 0] + x[:, 1]] + noise, 0.3 - x[:, 1]
"""
CHOICES = {
    "seeds": [2, 1, 3, [2, 5]],
    "evaluations": [40, 24, 64],
    "eta": [20, 5],
    "sweep": [[10, 20], [20, 30], [10]],
    "rival": ["random", "smpso", None],
    "label": ["A", "B"],
    "instance": ["zdt1", "Z", None],
    "code": [1, 2],
    "data": [1, 1000],
    "indicators": [
        ["igd", "hv"],
        [{"name": "hv", "reference": 9}],
        ["gd", {"name": "igd", "normalize": True}],
    ],
    "history": [2, 4, {"points": 2, "fronts": False}],
}
EDITS = st.lists(st.sampled_from([(key, value) for key, own in CHOICES.items() for value in own]), max_size=3)


class Campaigns(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        os.chdir(tempfile.mkdtemp(dir=self.home))
        self.state, self.numbers, self.fresh = (
            {key: own[0] for key, own in CHOICES.items()},
            itertools.count(),
            {},
        )

    def edit(self, edits):
        state = self.state = self.state | dict(edits)
        algorithms = [
            {"name": "nsga2", "label": state["label"], "crossover_eta": state["eta"]},
            {"name": "picea-g", "sweep": {"n_goals": state["sweep"]}},
            state["rival"],
        ]
        problems = [
            {"name": "model.py:evaluate", "lower": [0, 0], "upper": 1, "objectives": 2, "constraints": 1},
            state["instance"] and {"name": "zdt1", "label": state["instance"]},
        ]
        grid = {
            "algorithms": list(filter(None, algorithms)),
            "problems": list(filter(None, problems)),
            "N": 8,
        }
        grid |= {key: state[key] for key in ("seeds", "evaluations", "indicators", "history")}
        Path("study.yaml").write_text(yaml.safe_dump(grid))
        Path("model.py").write_text(MODEL.format(power=state["code"]))
        Path("price.txt").write_text(str(state["data"]))

    def run(self, out="out", **options):
        return mf.run_campaign("study.yaml", out, serial=True, tracking=False, **options)

    def elsewhere(self, **options):
        return self.run(f"other/{next(self.numbers)}", **options).path

    def check(self, fresh=None):
        if not fresh and repr(self.state) not in self.fresh:
            self.fresh[repr(self.state)] = self.elsewhere()
        ours, theirs = mf.open_results("out"), mf.open_results(fresh or self.fresh[repr(self.state)])
        assert list(ours.runs["cell_id"]) == list(theirs.runs["cell_id"])
        for label in theirs.indicators:
            assert repr(ours.table(label)) == repr(theirs.table(label))
            assert ours.runs[label].equals(theirs.runs[label])
        history, fresh_history = (
            each.history(each.runs["cell_id"]).drop(columns="cpu_seconds") for each in (ours, theirs)
        )
        if fresh:  # a cell that was told to keep no fronts cannot follow a later indicator
            with_fronts = ours.runs.loc[ours.runs["kept"].str.contains("fronts"), "cell_id"]
            fresh_history = fresh_history[fresh_history["cell_id"].isin(with_fronts)]
        assert set(history.to_csv(index=False).split()) >= set(fresh_history.to_csv(index=False).split())
        finals = ours.runs.set_index("cell_id")
        for row in history[history["mark"] == self.state["evaluations"]].itertuples():
            assert repr(row.value) == repr(float(finals.at[row.cell_id, row.indicator]))

    @initialize(edits=EDITS)
    def begin(self, edits):
        self.edit_and_run(edits)

    @rule(edits=EDITS)
    def edit_and_run(self, edits):
        self.edit(edits), self.run(), self.check()

    @rule(edits=EDITS)
    def run_under_filters(self, edits):
        self.edit(edits)
        self.run(algorithms=["picea-g"])
        self.run(algorithms=list(filter(None, ["nsga2", self.state["rival"]])))
        self.check()

    @rule(edits=EDITS, turns=st.integers(0, 30), later=EDITS)
    def interrupt(self, edits, turns, later):
        ticks = itertools.count()

        def tick(*_):
            if next(ticks) == turns:
                raise KeyboardInterrupt

        self.edit(edits)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(checkpoints, "SLICE_SECONDS", 0)
            patch.setattr(pending_cells.Writer, "tick", tick)
            try:
                self.run()
            except KeyboardInterrupt:
                self.edit(later)
        self.run(), self.check()

    @rule(
        indicator=st.sampled_from(["epsilon", "{name: hv, reference: 5000}", "{name: igd, normalize: false}"])
    )
    def score(self, indicator):
        for path in ("out", fresh := self.elsewhere()):
            with (folder := Folder(path)).writing():
                folder.indicators |= indicators_from([indicator])
                rescore(folder)
        self.check(fresh)
        self.run(), self.check()

    @rule(edits=EDITS)
    def merge_shards(self, edits):
        self.edit(edits)
        if merge([self.elsewhere(shard=f"{k}/2") for k in (2, 1)], Path("out")).conflicts:
            self.run()  # a merge never replaces settings, and says so
        self.check()

    @rule(choice=st.integers(0, 99))
    def merge_an_earlier_run(self, choice):
        merge([list(self.fresh.values())[choice % len(self.fresh)]], Path("out"))
        self.check()


@pytest.mark.parametrize(
    ("examples", "steps"),
    [pytest.param(3, 5, marks=pytest.mark.system), pytest.param(25, 20, marks=pytest.mark.slow)],
)
def test_the_tables_are_always_those_of_a_fresh_run(write, tmp_path, monkeypatch, examples, steps):
    monkeypatch.setattr(driver, "try_problems", lambda jobs, notes: {})  # which would take most of the time
    Campaigns.home = tmp_path
    options = settings(max_examples=examples, stateful_step_count=steps, phases=["generate"])
    run_state_machine_as_test(Campaigns, settings=options)

import json

import pytest

from algorithms import ALGORITHMS
from algorithms.nsga2 import Nsga2
from experiments.model.revisions import REVISIONS
from experiments.scoring.indicators import Igd
from experiments.usercode import code_refs
from orchestrator import open_results
from support.small_study import OUT, STUDY


@pytest.fixture
def revise(finished, monkeypatch):
    """An upgrade, after the study has been run."""

    def revise(name, kind=None):
        monkeypatch.setitem(REVISIONS, name, 2)
        if kind:
            monkeypatch.setitem(ALGORITHMS, name, kind)
        code_refs._build.cache_clear()

    yield revise
    code_refs._build.cache_clear()


class Corrected(Nsga2):
    def start(self, run):
        run.rng.random()
        return super().start(run)


class NewDefault(Nsga2):
    crossover_eta: float = 5


def shown(label="nsga2"):
    """The revisions in the table's entries for an algorithm, and how many runs each entry has."""
    runs = open_results(OUT).runs.query("label == @label")
    revisions = {json.loads(text)[label] for text in runs["revisions"]}
    return revisions, set(runs.groupby(["instance", "objectives"]).size())


@pytest.mark.parametrize("kind", [Corrected, NewDefault])
def test_an_upgrade_reruns_nothing_until_refresh(revise, run, cli, bits, kind):
    before = bits(OUT)
    assert "revision" not in cli("table", OUT).out
    revise("nsga2", kind)
    assert "nsga2 ran at revision 1, and is now at 2" in cli("table", OUT).out
    assert "16 already" in run("study.yaml").err
    assert (bits(OUT), shown()) == (before, ({1}, {2}))

    answer = run("study.yaml", "--refresh")
    assert "8 cells of older code (nsga2 at revision 1) are run again" in answer.err
    assert "revision" not in answer.out
    assert shown() == ({2}, {2})
    run("study.yaml", "--out", "fresh")
    assert bits(OUT) == before | bits("fresh")
    assert cli("table", OUT).out == cli("table", "fresh").out


def test_new_seeds_are_never_pooled_with_those_of_an_older_revision(revise, run, cli):
    revise("nsga2", Corrected)
    said = run("study.yaml", "--seeds", 3, "--problems", "dtlz2").err
    assert said.index("never mixes two revisions") < said.index("Ran 8 cells")
    runs = open_results(OUT).runs.query("label == 'nsga2'")
    assert runs.groupby(["instance", "objectives"])["revisions"].nunique().max() == 1
    assert "nsga2 ran at revision 1 in nsga2 on wfg4, M = 2;" in cli("table", OUT).out


def test_a_row_of_a_table_has_one_revision_of_its_problem(revise, run, write):
    revise("dtlz2")
    assert "16 already" in run("study.yaml").err
    write("study.yaml", STUDY.replace("random]", "random, smpso]"))
    run("study.yaml")
    runs = open_results(OUT).runs.query("instance == 'dtlz2'")
    assert [json.loads(text)["dtlz2"] for text in runs["revisions"]] == [2] * 12


def test_a_merge_does_not_pool_revisions(revise, run, cli):
    revise("nsga2", Corrected)
    run("study.yaml", "--seeds", "3-4", "--out", "later")
    assert "conflict" in cli("merge", "later", "--out", OUT, status=1).err
    assert (shown(), shown("random")) == (({1}, {2}), ({1}, {4}))


def test_a_revised_indicator_is_noted_and_then_scored_again(finished, cli, monkeypatch):
    before = open_results(OUT).summary["igd"]
    monkeypatch.setattr(Igd, "revision", Igd.revision + 1)
    monkeypatch.setattr(Igd, "_distance", lambda self, f, front: 7)
    assert "older revision of igd" in cli("table", OUT).out
    assert open_results(OUT).summary["igd"].equals(before)
    cli("score", OUT)
    assert "revision" not in cli("table", OUT).out
    assert set(open_results(OUT).summary["igd"]) == {7}

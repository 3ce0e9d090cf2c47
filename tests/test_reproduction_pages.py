"""The figures on the reproduction pages are those that the pages' commands give from the baselines."""

import io

import pandas as pd
import pytest

from experiments.published import published
from experiments.published.entrants import ENTRANTS, RANKING, official_ranks
from orchestrator import open_results


@pytest.fixture
def page(project, run):
    def page(preset, *flags):
        run(preset, "--baselines", "--out", "out", *flags)
        path = project / f"docs/reproductions/{preset.removesuffix('-all')}.md"
        return path.read_text("utf-8").replace("**", "")

    return page


@pytest.fixture
def frames(cli):
    def frames(command, *flags):
        parts = cli(command, "out", "--format", "csv", *flags).out.split("\n\n")
        return [pd.read_csv(io.StringIO(part)) for part in parts]

    return frames


@pytest.fixture
def frame(frames):
    return lambda *arguments: frames(*arguments)[0]


def row(*cells):
    return f"{' | '.join(map(str, cells))} |\n"


def test_real_world(page, frame):
    text = page("real-world")
    shares = frame("compare").pivot_table("share", ["objectives", "problem"], "algorithm")
    shares = shares[["nsga2", "nsga3", "moead", "hype", "smpso", "random"]]
    rows = {name.upper(): own for (m, name), own in shares.iterrows() if m > 3}
    for name, own in (rows | {"at the least": shares.loc[:3].min()}).items():
        assert row(name, *(f"{share:.1%}" for share in own)) in text


def test_wfg(page, frame):
    text = page("wfg")
    for m in (2, 4, 7, 10):
        ranks = frame("table", "--view", "friedman", "--objectives", m).set_index("Algorithm")["Mean rank"]
        own = ranks[["picea-g", "hype", "moead", "nsga2", "eps-moea", "random"]]
        assert row(f"| {m}", *(f"{rank:g}" for rank in own)) in text
    orders = frame("compare").query("table != 'III'")
    counts = pd.crosstab(orders["table"], orders["verdict"])[["agrees", "not significant here", "reversed"]]
    assert len(counts) == 6
    for table, own in counts.iterrows():
        (line,) = (line for line in text.splitlines(keepends=True) if line.startswith(f"| {table}, "))
        assert line.endswith(row(own.sum(), *own))


def test_cec2018(page, frame, frames):
    text = page("cec2018")
    for own in frame("leaderboard").to_dict("records"):
        scores = (f"{own[column]:.2f}" for column in ("Score", "Official score"))
        assert own["Place"] == own["Official place"]
        assert row(own["Place"], own["Entrant"], *scores) in text

    means, orders = frames("compare")
    counts = orders["verdict"].value_counts()[["agrees", "not significant here", "reversed"]]
    prose = " ".join(text.split())
    assert f"Of RVEA's {len(means)} means, {sum(means['verdict'] == 'reproduced')} are reproduced" in prose
    assert f"Of the {counts.sum()} official orders" in prose
    assert "{} agree, {} are not significant here, and {} are reversed".format(*counts) in prose

    runs = open_results("out").runs
    ours = runs.groupby([runs["label"].str.lower(), "problem", "objectives"])[["igd", "hv"]].mean()

    def means_agree(order):
        better, worse = (
            ours.loc[(name.lower(), order["problem"], order["objectives"]), order["indicator"]]
            for name in order[["better", "worse"]]
        )
        return better < worse if order["indicator"] == "igd" else better > worse

    misses = orders.query("verdict == 'reversed'")
    agree = misses.apply(means_agree, axis=1)
    assert f"In {agree.sum()} of the reversed orders, our means do have the official order" in prose
    for problem, count in misses[~agree]["problem"].value_counts().items():
        assert f"| MaF{problem[3:]} | {count} |" in text


def test_cec2017(page, frame, project):
    text, means = page("cec2017"), frame("compare")
    misses = means.query("verdict != 'reproduced'")
    claim = f"{len(means) - len(misses)} of the {len(means)}"
    assert f"We reproduce {claim} means" in text
    assert f"[{claim} cells]" in (project / "README.md").read_text("utf-8")

    for indicator, own in misses.groupby("indicator"):
        table = frame("table", "--entrants", "--indicator", indicator)
        table = table.set_index(["problem", "objectives", "algorithm"])
        for problem, m in zip(own["problem"], own["objectives"], strict=True):
            ours, theirs = (table.loc[problem, m, name] for name in ("maoea-cs", "MaOEA-CS (2017)"))
            finding = {"worse": "ours better", "better": "ours worse"}.get(
                theirs["against_control"], "no difference"
            )
            cell = f"MaF{problem[3:]}, {indicator.upper()} at M = {m}"
            assert f"| {cell} | {ours['median']:.3g} | {theirs['median']:.3g} | {finding} |" in text

    for place, name, score in frame("leaderboard")[["Place", "Algorithm", "Score"]].to_numpy():
        assert f"| {place} | {'Our MaOEA-CS' if name == 'maoea-cs' else name} | {score:.2f} |" in text


def test_the_other_entrants_of_2017(page, frame):
    text, means = page("cec2017-all"), frame("compare")
    is_reproduced = means["verdict"] == "reproduced"
    assert f"Of the {len(means)} means that the submitted runs have, {is_reproduced.sum()} are" in text
    for place, name, score, official_place, official in frame("leaderboard").to_numpy():
        own = is_reproduced[means["entrant"] == name]
        cells = (place, name, f"{score:.2f}", official_place, f"{official:.2f}", f"{own.sum()} of {len(own)}")
        assert row(*cells).rstrip() in text

    means["loss"] = means["mean"].where(means["indicator"] == "igd", -means["mean"])
    shared = means.pivot_table("loss", RANKING, "entrant").dropna()
    official = official_ranks("cec2017-all").loc[shared.index]
    ours, theirs = ((1 / each.rank(axis=1)).sum().sort_values(ascending=False) for each in (shared, official))
    assert f"On the other {len(shared) // 2} instances" in text
    assert row(*ours.index) in text
    assert row(*theirs.index) in text
    assert row("Our score", *ours.map("{:.2f}".format)) in text
    assert row("By the official ranks", *theirs.map("{:.2f}".format)) in text


def test_the_misses_of_the_other_entrants(page, frame):
    text = page("cec2017-all")
    misses = frame("compare").query("verdict != 'reproduced'")
    is_tiny = (misses["indicator"] == "hv") & (misses[["mean", "published_mean"]].max(axis=1) < 1e-5)
    labels, alike, rows = {name: label for label, name in ENTRANTS["cec2017-all"].items()}, 0, []
    for (name, indicator), own in misses[~is_tiny].groupby(["entrant", "indicator"]):
        only = ("--algorithms", labels[name], "--problems", ",".join(own["problem"].unique()))
        table = frame("table", "--entrants", "--indicator", indicator, *only)
        table = table.set_index(["problem", "objectives", "algorithm"])
        for problem, m in zip(own["problem"], own["objectives"], strict=True):
            ours, theirs = (table.loc[problem, m, label] for label in (labels[name], f"{name} (2017)"))
            if theirs["against_control"] == "same":
                alike += 1
            elif name != "MaOEA-CS":
                cell = f"MaF{problem[3:]}, {indicator.upper()} at M = {m}"
                rows.append(f"| {name} | {cell} | {ours['median']:.3g} | {theirs['median']:.3g} |")
    prose = " ".join(text.split())
    assert f"Of the {len(misses)} misses, {is_tiny.sum()} are hypervolumes below 10⁻⁵" in prose
    assert f"In {alike} more, the rank-sum test finds no difference" in prose
    assert not [each for each in rows if each not in text]
    assert len(rows) == text.partition("## The misses of the other entrants")[2].count(" | MaF")


def test_the_cosine_of_2017(page):
    text = page("cec2017-all", "--algorithms", "maoea-cs,rsea,knea", "--problems", "maf3,maf5,maf6")
    ours = open_results("out").runs
    ours["entrant"] = ours["label"].map(ENTRANTS["cec2017-all"])
    sides = (ours, published("cec2017_entrant_runs"))

    def lost_corners(runs):
        runs = runs.query("entrant == 'MaOEA-CS' and problem == 'maf5'")
        return (runs["igd"] > 1.3 * runs.groupby("objectives")["igd"].transform("median")).sum()

    def means(entrant, problem, indicator):
        where = f"entrant == '{entrant}' and problem == '{problem}' and objectives == 10"
        return (f"{runs.query(where)[indicator].mean():.3f}" for runs in sides)

    def line(start):
        (found,) = (each for each in text.splitlines(keepends=True) if each.startswith(f"| {start}"))
        return found

    assert line("MaOEA-CS on MaF5:").endswith(f"| {row(*map(lost_corners, sides))}")
    for entrant, number, indicator in (("RSEA", 3, "hv"), ("RSEA", 6, "igd"), ("KnEA", 5, "hv")):
        own = line(f"{entrant} on MaF{number} at M = 10: mean {indicator.upper()}")
        assert own.endswith(f"| {row(*means(entrant, f'maf{number}', indicator))}")

"""Figures of indicator values: box plots, convergence, targets reached and critical differences."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from experiments.analysis.curves import curve
from experiments.analysis.ranking import Friedman, Ranking, ranking_of
from experiments.analysis.scores import InstanceKey, Sample, Scores
from experiments.analysis.statistics import ALPHA
from experiments.analysis.targets import GAPS, Reached, targets_reached
from experiments.figures.canvas import PanelGroup, log_if_wide, named, short, style
from experiments.tables.ranking_notes import with_gaps


def by_objectives(scores: Scores) -> Iterator[tuple[int, list[InstanceKey]]]:
    for m in sorted({place[1] for place in scores.cells}):
        yield m, [place for place in scores.cells if place[1] == m]


def boxes(scores: Scores) -> Iterator[PanelGroup]:
    longest = max(len(name) for place in scores.cells for name in _box_names(scores, place))
    for m, places in by_objectives(scores):
        most = max(len(scores.cells[place]) for place in places)
        size: dict[str, Any] = {
            "width": max(2.3, 1.7 + 0.06 * longest),
            "height": max(1.5, 0.8 + 0.15 * most),
        }
        caption = f"{scores.title} over the seeds at M = {m}; {scores.direction}"
        yield PanelGroup(
            f"box-{scores.indicator}-M{m}", caption, [partial(_box, scores, at) for at in places], **size
        )


def _box_names(scores: Scores, place: InstanceKey) -> list[str]:
    """Name each box, with the runs that it lacks."""
    return [with_gaps(named(scores.results, label), runs.gaps) for label, runs in scores.cells[place].items()]


def _box(scores: Scores, place: InstanceKey, axes: Any) -> None:
    cells = scores.cells[place]
    samples = [runs.values[np.isfinite(runs.values)] for runs in cells.values()]
    drawn = axes.boxplot(samples, orientation="horizontal", widths=0.6, patch_artist=True, sym="+")
    for label, box, median in zip(cells, drawn["boxes"], drawn["medians"], strict=True):
        color = style(scores.results, label)["color"]
        box.set(facecolor=(color, 0.45), edgecolor=color)
        median.set(color=color, linewidth=1.6)
    axes.set(
        title=short(scores.names.instance(*place)),
        xlabel=scores.title,
        yticklabels=_box_names(scores, place),
    )
    axes.invert_yaxis()
    axes.locator_params("x", nbins=4)
    log_if_wide(axes, "x")


def convergence(scores: Scores, against: str = "evaluations") -> Iterator[PanelGroup]:
    for m, places in by_objectives(scores):
        followed = [
            at
            for at in places
            if any(_has_curve(scores, runs, against) for runs in scores.cells[at].values())
        ]
        name = f"{'convergence' if against == 'evaluations' else 'time'}-{scores.indicator}-M{m}"
        caption = f"{scores.title} against {against} at M = {m}: median and quartiles"
        caption += ", where a run with nothing feasible counts as worst"
        yield PanelGroup(
            name, caption, [partial(_curves, scores, at, against) for at in followed], height=2.3
        )


def _has_curve(scores: Scores, runs: Sample, against: str) -> bool:
    """Return whether the runs have a history. Those from the baselines have one without times."""
    if against == "cpu_seconds" and np.isnan(runs.seconds).all():
        return False
    return len(scores.history(runs, 1)) > 0


def _curves(scores: Scores, place: InstanceKey, against: str, axes: Any) -> None:
    for label, runs in scores.cells[place].items():
        if _has_curve(scores, runs, against) and len(points := curve(scores.history(runs), scores.sign)):
            x, look = points[against], style(scores.results, label)
            axes.plot(
                x, points["median"], gid=named(scores.results, label), markevery=max(1, len(x) // 5), **look
            )
            axes.fill_between(x, points["q1"], points["q3"], color=look["color"], alpha=0.12, linewidth=0)
    name = "optimizer's CPU seconds" if against == "cpu_seconds" else against
    followed = scores.other_set_followed(place)
    value = f"median {scores.title}" + (f" of the {followed}" if followed else "")
    axes.set(title=short(scores.names.instance(*place)), xlabel=name, ylabel=value)
    axes.locator_params("x", nbins=4)
    if scores.sign > 0:
        log_if_wide(axes, "y")
    described = [scores.described[label, *place] for label in scores.cells[place]]
    size, *others = {each.population for each in described}
    has_islands = any("islands" in each.settings["run"] for each in described)
    if against == "evaluations" and size and not others and not has_islands:
        top = axes.secondary_xaxis("top", (lambda spent: spent / size, lambda count: count * size))
        top.set_xlabel("generations")


def ecdf(scores: Scores) -> Iterator[PanelGroup]:
    if (reached := targets_reached(scores)).instances:
        caption = f"The share of targets reached in {scores.title}. Each instance has {len(GAPS)} targets, "
        caption += "between the worst and the best value that these algorithms have had there"
        yield PanelGroup(f"ecdf-{scores.indicator}", caption, [partial(_ecdf, scores, reached)], 3.4, 2.6)


def _ecdf(scores: Scores, reached: Reached, axes: Any) -> None:
    for label, shares in reached.shares.items():
        look = style(scores.results, str(label)) | {"gid": named(scores.results, str(label))}
        axes.plot(shares.index, shares, drawstyle="steps-post", markevery=max(1, len(shares) // 5), **look)
    of_all = f" of {len(scores.cells)}" if reached.instances < len(scores.cells) else ""
    noun = "instance" if len(scores.cells) == 1 else "instances"
    title = f"{scores.title} on {reached.instances}{of_all} {noun}"
    axes.set(title=title, xlabel="evaluations", ylabel="share of targets reached", ylim=(0, None))
    axes.locator_params("x", nbins=4)
    log_if_wide(axes, "x")


def ranks(scores: Scores) -> Iterator[PanelGroup]:
    ranking = ranking_of(scores)
    if test := ranking.friedman:
        caption = (
            f"Mean ranks by {ranking.statistic} {scores.title}. A bar joins those that cannot be told apart"
        )
        longest = max(len(_rank_name(scores, ranking, label)) for label in ranking.mean_ranks)
        panel, height = (
            partial(_critical_difference, scores, ranking, test),
            1.4 + 0.16 * len(ranking.mean_ranks),
        )
        yield PanelGroup(f"ranks-{scores.indicator}", caption, [panel], 1.7 + 0.11 * longest, height)


def _rank_name(scores: Scores, ranking: Ranking, label: str) -> str:
    name = f"{named(scores.results, label, 40)} ({ranking.mean_ranks[label]:.2f})"
    return with_gaps(name, ranking.gaps[label])


def _critical_difference(scores: Scores, ranking: Ranking, test: Friedman, axes: Any) -> None:
    means, k = list(ranking.mean_ranks.values()), len(ranking.mean_ranks)
    gap = test.critical if test.p < ALPHA else np.inf
    reach = [max(j for j in range(k) if means[j] - mean <= gap) for mean in means]
    cliques = [(i, j) for i, j in enumerate(reach) if j > i and (not i or j > reach[i - 1])]
    depth = 0.5 * len(cliques) + 0.7
    for i, (label, mean) in enumerate(ranking.mean_ranks.items()):
        left = i < k / 2
        y, edge = -depth - (i if left else k - 1 - i), 1 if left else k
        axes.plot([mean, mean, edge], [0, y, y], color=style(scores.results, label)["color"], clip_on=False)
        shift, side = (-4, "right") if left else (4, "left")
        place = {"xytext": (shift, 0), "textcoords": "offset points", "ha": side}
        axes.annotate(_rank_name(scores, ranking, label), (edge, y), va="center", **place)
    for row, (i, j) in enumerate(cliques):
        axes.plot([means[i], means[j]], [-0.5 * (row + 1)] * 2, color="black", linewidth=3, clip_on=False)
    axes.set(xlim=(1, k), ylim=(-depth - k / 2, 0), xticks=range(1, k + 1, 1 + k // 20), yticks=[])
    of_all = f" of {len(ranking.instances)}" if ranking.left_out else ""
    axes.set_title(
        f"Mean rank by {ranking.statistic} {scores.title} on {len(ranking.shared)}{of_all} instances\n"
        f"critical difference {test.critical:.2f}"
    )
    axes.xaxis.tick_top()
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)

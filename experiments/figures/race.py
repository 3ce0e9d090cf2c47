"""The figure of a tuning: each candidate's place against each setting, and which settings matter."""

from functools import partial
from typing import Any

from experiments.figures.canvas import BLUE, ORANGE, LazyFigure, PanelGroup, log_if_wide, short


def race_figure(race: dict[str, Any]) -> LazyFigure:
    shares = race.get("importance", {})
    panels = [
        partial(_places, race, name)
        for name in sorted(race["settings"], key=lambda name: -shares.get(name, 0))
    ]
    return next(PanelGroup("race", "The candidates of the races", panels).figures())


def _places(race: dict[str, Any], name: str, axes: Any) -> None:
    default, *tried = race["candidates"]
    are_numbers = all(type(each["settings"][name]) in (int, float) for each in tried)
    for label, color, size, own in (
        ("candidates", BLUE, 2, tried),
        ("tuned", ORANGE, 6, [each for each in tried if each["elite"] == 1]),
    ):
        x = [
            value if are_numbers else short(str(value), 15)
            for value in (each["settings"][name] for each in own)
        ]
        axes.plot(x, [each["first_place"] for each in own], "o", color=color, markersize=size, gid=label)
    axes.axhline(default["first_place"], color="#777777", linestyle="--", gid="default")
    if are_numbers:
        log_if_wide(axes, "x")
    title = f"importance {race['importance'][name]:.2f}" if "importance" in race else ""
    axes.set(title=title, xlabel=short(name, 30), ylabel="share of candidates ahead", ylim=(-0.03, 1.03))

"""What all figures share: their look, each algorithm's color, and pages of panels."""

import contextlib
import functools
import io
import logging
import math
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, ScalarFormatter

from experiments.analysis.result_set import ResultSet
from experiments.analysis.titles import FORMULA, around_formulas
from problems.support.settings import InputError

FORMATS = ("pdf", "svg", "png")
WIDTHS = {1: 3.5, 2: 7.16}
"""A figure's width in inches, by the number of a journal page's columns that it spans."""

BLUE, ORANGE, GRAY = "#0072B2", "#D55E00", "#BBBBBB"

_PAGE_HEIGHT = 8.6

# Okabe and Ito's palette without its yellow, then four of Paul Tol's: all safe for color-blind readers.
_COLORS = [BLUE, ORANGE, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
_COLORS += ["#882255", "#999933", "#332288", "#777777"]
_DASHES, _MARKERS = ("-", "--", "-.", ":"), "os^Dv<>"
_EAST_ASIAN_FONTS = (
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "WenQuanYi Micro Hei", "Droid Sans Fallback"),
    *("Microsoft YaHei", "Malgun Gothic", "PingFang SC", "Hiragino Sans", "Arial Unicode MS"),
)
_LOOK = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "text.parse_math": False,  # a $ in a label is a $
}

Panel = Callable[[Any], None]
"""A panel is a function that draws on one set of axes."""


@functools.cache
def _fonts() -> list[str]:
    """Return matplotlib's own font, and then the installed ones that add Chinese, Japanese and Korean."""
    return ["DejaVu Sans", *(name for name in _EAST_ASIAN_FONTS if name in font_manager.get_font_names())]


@functools.cache
def _warn_of_missing_font() -> None:
    logging.getLogger("manyfront").warning(
        "No font that matplotlib knows has all characters of your labels, so figures show boxes for some. "
        f"Install one, such as {_EAST_ASIAN_FONTS[0]}, and delete {matplotlib.get_cachedir()}/fontlist*."
    )


@contextlib.contextmanager
def _our_look() -> Iterator[None]:
    with (
        matplotlib.rc_context(_LOOK | {"font.family": _fonts()}),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.filterwarnings("ignore", "constrained_layout")
        warnings.filterwarnings("always", "Glyph")
        yield
    for each in caught:
        if str(each.message).startswith("Glyph"):
            _warn_of_missing_font()
        else:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)


class Canvas(Figure):
    """A figure that keeps our look when it is saved, and shows in a notebook without pyplot."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _our_look():
            super().savefig(*arguments, **options)

    def encoded(self, form: str) -> bytes:
        self.savefig(file := io.BytesIO(), format=form, dpi=200)
        return file.getvalue()

    def _repr_png_(self) -> bytes:
        return self.encoded("png")


@dataclass(frozen=True)
class LazyFigure:
    """A figure that is drawn only when it is asked for. Its name is safe to use as a file name."""

    name: str
    caption: str
    draw: Callable[[], Canvas]

    def figure(self) -> Canvas:
        with _our_look():
            return self.draw()

    def with_math(self, formulas: Collection[str]) -> "LazyFigure":
        """Return a figure that typesets these `formulas`, wherever they stand."""

        def draw() -> Canvas:
            for text in (figure := self.draw()).findobj(Text):
                if any(formula in text.get_text() for formula in formulas):
                    text.set(
                        text=around_formulas(text.get_text(), formulas, _with_plain_dollars), parse_math=True
                    )
            return figure

        return replace(self, draw=draw)

    def render(self, *forms: str) -> list[bytes]:
        return list(map(self.figure().encoded, forms))


def _with_plain_dollars(text: str) -> str:
    return text.replace("$", r"\$")


def require_drawable(formulas: Iterable[str]) -> None:
    for formula in sorted(formulas):
        try:
            MathTextParser("path").parse(formula)
        except ValueError as error:
            cause = str(error).strip().splitlines()[-1]
            raise InputError(f"--math: matplotlib cannot draw {formula} of a label: {cause}") from None


def style(results: ResultSet, label: str) -> dict[str, str]:
    """Return a label's color, dashes and marker. They are the same in every figure of a folder."""
    k = results.all_labels.index(label)
    return {
        "color": _COLORS[k % len(_COLORS)],
        "linestyle": _DASHES[k % len(_DASHES)],
        "marker": _MARKERS[k % len(_MARKERS)],
    }


def named(results: ResultSet, label: str, limit: int = 60) -> str:
    return short(results.names[label], limit)


def short(text: str, limit: int = 60) -> str:
    # A formula is far shorter in print than as it is typed.
    return (
        text if len(FORMULA.sub("$$$", text)) <= limit else f"{text[: limit // 2]}…{text[1 - limit // 2 :]}"
    )


@dataclass(frozen=True)
class PanelGroup:
    """Panels that belong together, each at least `width` by `height` inches."""

    name: str
    caption: str
    panels: Sequence[Panel]
    width: float = 2.3
    height: float = 2.0
    solid: bool = False

    def figures(self, columns: int | None = None) -> Iterator[LazyFigure]:
        """Yield as many figures as the panels need pages. By default only a single panel gets one column."""
        whole = WIDTHS[columns or (1 if len(self.panels) == 1 and self.width <= WIDTHS[1] else 2)]
        across = max(1, int(whole // self.width))
        count = across * max(1, int(_PAGE_HEIGHT // self.height))
        for page, start in enumerate(range(0, len(self.panels), count), 1):
            draw = partial(self._grid, self.panels[start : start + count], whole, across)
            yield LazyFigure(self.name + (f"-{page}" if len(self.panels) > count else ""), self.caption, draw)

    def _grid(self, panels: Sequence[Panel], width: float, most: int) -> Canvas:
        across = 2 if len(panels) == 4 and most == 3 else min(len(panels), most)
        rows = math.ceil(len(panels) / across)
        figure, entries = Canvas(layout="constrained"), dict[str, Any]()
        for k, panel in enumerate(panels, 1):
            axes = figure.add_subplot(rows, across, k, projection="3d" if self.solid else None)
            panel(axes)
            for name in "xyz" if self.solid else "xy":
                _move_power_to_label(getattr(axes, f"{name}axis"))
            entries |= {line.get_gid(): line for line in axes.get_lines() if line.get_gid()}
        in_a_row = max(1, min(int(width // (0.6 + 0.065 * max(map(len, entries), default=1))), len(entries)))
        if entries:
            figure.legend(entries.values(), list(entries), loc="outside lower center", ncols=in_a_row)
        figure.set_size_inches(width, rows * self.height + 0.2 * math.ceil(len(entries) / in_a_row))
        return figure


def _move_power_to_label(axis: Axis) -> None:
    """Put a large or small power of ten into the axis label. matplotlib would print it over a long label."""
    if isinstance(axis.get_major_formatter(), ScalarFormatter) and (label := axis.get_label_text()):
        power = math.floor(math.log10(max(map(abs, axis.get_view_interval()))))
        if not -4 < power < 6:
            axis.set_major_formatter(
                lambda value, _: f"{round(value / 10**power, 9):z.10g}".replace("-", "−")
            )
            axis.set_label_text(f"{label}\nin units of 1e{power}")


def log_if_wide(axes: Any, which: str) -> None:
    """Make an axis logarithmic if its data span orders of magnitude."""
    low, high = getattr(axes.dataLim, f"interval{which}")
    if low > 0 and high > 30 * low:
        getattr(axes, f"set_{which}scale")("log")
        axis = getattr(axes, f"{which}axis")
        axis.set_major_locator(LogLocator(numticks=6))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())

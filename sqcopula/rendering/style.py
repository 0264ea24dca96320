"""The shared style of all figures, and helpers for their panels, axes and legends.

The colours are safe for colour-blind readers. Labels are drawn literally, never parsed as TeX.
"""

import io
import math
import re
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from sqcopula.rendering.tables import short

# The colours are from the Okabe-Ito palette. Series also differ in line style and marker, so that
# they can be told apart in greyscale.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", ":", "-.")
_MARKERS = ("o", "^", "s", "D", "v")

_NARROW = ContextVar("narrow", default=False)
_PHONE_WIDTH = 4.4

_STYLE: dict[Any, Any] = {
    "axes.formatter.limits": (-4, 6),
    # Tick labels must not use mathtext: text.parse_math is off, so they would appear as raw TeX.
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "axes.titley": 1.0,
    # Each figure enables constrained layout itself, so that `render` can switch it off again.
    "figure.constrained_layout.use": False,
    "figure.constrained_layout.hspace": 0.06,
    "figure.constrained_layout.wspace": 0.05,
    "figure.labelsize": 10,
    "figure.titlesize": 11.5,
    "font.size": 10,
    "grid.color": "0.92",
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "text.parse_math": False,
    "text.usetex": False,
}


@contextmanager
def house_style(*, narrow: bool = False) -> Iterator[None]:
    """Apply the package's figure style within a block. ``narrow`` selects the layout for phones.

    Figures must be both drawn and rendered inside the block.
    """
    token = _NARROW.set(narrow)
    try:
        with mpl.rc_context(_STYLE):
            yield
    finally:
        _NARROW.reset(token)


class _StyledFigure(Figure):
    """A figure that applies the package's style whenever it is saved or shown in a notebook."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with mpl.rc_context(_STYLE):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=100)
        return buffer.getvalue()


def panels(
    count: int,
    columns: int,
    size: tuple[float, float],
    *,
    sharex: bool = False,
    sharey: bool = False,
) -> tuple[Figure, list[Axes]]:
    """Return a figure and its ``count`` axes. ``size`` is a panel's (width, height) in inches."""
    columns = 1 if _NARROW.get() else min(columns, count)
    rows = math.ceil(count / columns)
    width = _PHONE_WIDTH if _NARROW.get() else max(size[0] * columns, 5)
    figure = _StyledFigure(figsize=(width, size[1] * rows + 0.7), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, sharex=sharex, sharey=sharey).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def line(index: int) -> dict[str, Any]:
    """Return the matplotlib colour and line style for drawing series ``index`` as a line."""
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def dots(index: int) -> dict[str, Any]:
    """Return the matplotlib colour and marker for drawing series ``index`` as points."""
    return line(index) | {"marker": _MARKERS[index % len(_MARKERS)], "linestyle": "none"}


def log_axis(*axes: Axis) -> None:
    """Give each axis a log scale, and label its ticks with plain numbers.

    matplotlib's default labels for a log scale need mathtext, which the package's style disables.
    """
    for axis in axes:
        if axis is axis.axes.xaxis:
            axis.axes.set_xscale("log")
        else:
            axis.axes.set_yscale("log")
        low, high = axis.get_view_interval()
        ticks = mpl.ticker.LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5))
        axis.set_major_locator(ticks if high > 4 * low else mpl.ticker.MaxNLocator(4))
        axis.set_major_formatter(lambda value, _: short(value) if value < 1e8 else f"{value:g}")
        axis.set_minor_formatter("")


def round_ticks(axis: Axis, most: int = 5) -> None:
    """Put an axis's ticks at round numbers, and label large numbers with thousands separators."""
    axis.set_major_locator(mpl.ticker.MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(lambda value, _: short(round(value, 14), 10).replace("-", "−"))


def tilt_labels(ax: Axes, **look: float) -> None:
    """Right-align the x-axis tick labels, and apply text properties such as ``rotation``."""
    for label in ax.get_xticklabels():
        label.set(ha="right", rotation_mode="anchor", **look)


def legend(figure: Figure) -> None:
    """Add a single legend above the panels, which combines the entries of all panels."""
    entries: dict[str, Artist] = {}
    for axes in reversed(figure.axes):
        handles, labels = axes.get_legend_handles_labels()
        entries |= zip(labels, handles, strict=True)
        # matplotlib omits labels that start with an underscore, which it treats as internal. A
        # user's label may start that way too, so such labels are added back.
        for artist in (*axes.lines, *axes.patches):
            if re.match(r"_(?!child\d|nolegend_|container\d)", str(artist.get_label())):
                entries[str(artist.get_label())] = artist
    longest = max(map(len, entries), default=0)
    columns = min(len(entries), max(int(figure.get_figwidth() // (0.7 + 0.07 * longest)), 1))
    if entries:
        blanks = [" "] * len(entries)
        drawn = figure.legend(entries.values(), blanks, loc="outside upper center", ncols=columns)
        for text, label in zip(drawn.get_texts(), entries, strict=True):
            text.set_text(label)


def wrap(text: str, width: int, lines: int = 3) -> str:
    """Wrap a label at ``width`` characters, and truncate it with "…" after ``lines`` lines."""
    pieces = textwrap.wrap(text, width, break_on_hyphens=False)
    if len(pieces) > lines:
        rest = " ".join(pieces[lines - 1 :])
        pieces[lines - 1 :] = [f"{rest[: width - 1].rstrip()}…"]
    return "\n".join(pieces)


def render(figure: Figure, kinds: tuple[str, ...] = ("png", "pdf")) -> dict[str, bytes]:
    """Return the figure's bytes in each format of ``kinds``, by default PNG and PDF.

    The files have no timestamp, so that a rerun gives identical bytes.
    """
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    # The layout has been computed, so the engine is removed. Otherwise savefig would draw the
    # figure twice.
    figure.set_layout_engine(None)
    files = {}
    for kind in kinds:
        options: dict[str, Any] = {"metadata": {"CreationDate": None}}
        if kind == "png":
            options = {"metadata": {"Software": None}, "pil_kwargs": {"compress_level": 3}}
        buffer = io.BytesIO()
        figure.savefig(buffer, format=kind, dpi=150 if _NARROW.get() else 200, **options)
        files[kind] = buffer.getvalue()
    return files

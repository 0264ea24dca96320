"""One look for all figures: readable with colour blindness, and with users' text as text."""

import io
import math
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's colours; each also has its own dashes and marker, for print in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", ":", "-.")
_MARKERS = ("o", "^", "s", "D", "v")

_STYLE: Any = {
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "figure.constrained_layout.use": True,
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
def house_style() -> Iterator[None]:
    """Apply the style. Figures must be both drawn and rendered inside it."""
    with mpl.rc_context(_STYLE):
        yield


def panels(
    count: int, columns: int, size: tuple[float, float], **shared: Any
) -> tuple[Figure, list[Axes]]:
    """Return a figure with this many panels, each of the given size in inches."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(max(size[0] * columns, 6), size[1] * rows + 0.7))
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def line(index: int) -> dict[str, Any]:
    """Return the colour and dashes of a series."""
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def dots(index: int) -> dict[str, Any]:
    """Return the colour and marker of a series."""
    return line(index) | {"marker": _MARKERS[index % len(_MARKERS)], "linestyle": "none"}


def log_axis(*axes: Any) -> None:
    """Put axes on a log scale with plain numbers, since mathematical text is switched off."""
    for axis in axes:
        axis.axes.set(**{f"{axis.axis_name}scale": "log"})
        low, high = axis.get_data_interval()
        axis.set_major_locator(mpl.ticker.LogLocator(subs=(1,) if high > 50 * low else (1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")


def legend(figure: Figure) -> None:
    """Put one legend for all panels above them."""
    entries = {
        label: handle
        for axes in reversed(figure.axes)
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    columns = min(len(entries), 5 if figure.get_figwidth() > 8.5 else 3)
    if entries:
        figure.legend(entries.values(), entries, loc="outside upper center", ncols=columns)


def wrap(text: str, width: int, lines: int = 3) -> str:
    """Break a label into lines, and cut it if it is still too long."""
    return textwrap.fill(text, width, max_lines=lines, placeholder="…")


def render(figure: Figure) -> dict[str, bytes]:
    """Return the figure as PNG and PDF, without dates, so that reruns give the same bytes."""
    files = {}
    for kind, metadata in (("png", {"Software": None}), ("pdf", {"CreationDate": None})):
        buffer = io.BytesIO()
        figure.savefig(buffer, format=kind, dpi=200, metadata=metadata)
        figure.set_layout_engine("none")  # Laid out once, for both.
        files[kind] = buffer.getvalue()
    return files

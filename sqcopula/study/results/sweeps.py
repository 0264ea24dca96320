"""Figures of a score against the quantile level, or against a setting that the study varies."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sqcopula.core.types import Floats
from sqcopula.rendering.style import dots, legend, line, log_axis, panels, wrap
from sqcopula.rendering.tables import listed
from sqcopula.study.results.averages import MANY_LEVELS
from sqcopula.study.results.figures import MOST_PANELS, by_estimator
from sqcopula.study.results.findings import by_protocol, ratios
from sqcopula.study.results.summary import numeric_measures
from sqcopula.study.results.tables import (
    describe_row,
    factors,
    is_level_free,
    key_heading,
    once_for_all_levels,
    varied,
)
from sqcopula.study.results.view import View

_Z = 1.96  # A 95% normal interval extends this many standard errors to each side.


@dataclass(frozen=True)
class Score:
    """The quantity on a figure's vertical axis, with its values and intervals.

    Attributes
    ----------
    name : str
        The label of the axis.
    rows : DataFrame
        A row for each scenario and estimator, with its settings, ``value``, ``lower`` and
        ``upper``.
    keys : list of str
        The columns of ``rows`` that identify a scenario.
    kind : {"error", "ratio", "measure"}
        Errors and ratios of errors are plotted on a log scale.
    """

    name: str
    rows: pd.DataFrame
    keys: list[str]
    kind: str


@dataclass(frozen=True)
class Sweep:
    """The data for one figure of a score against the setting ``key``.

    ``panels`` maps each panel's title to its rows, in which ``x`` is the setting's numeric value.
    """

    score: Score
    key: str
    panels: dict[str, pd.DataFrame]
    caption: str


def error_score(view: View) -> Score:
    """Return each estimator's error for plotting, with 95% intervals symmetric on the log scale."""
    rows = view.summary
    reach = np.exp(_Z * rows["imse_se"] / rows["imse"].where(rows["imse"] > 0))
    rows = rows.assign(value=rows["imse"], lower=rows["imse"] / reach, upper=rows["imse"] * reach)
    return Score(view.error, rows, factors(view.summary), "error")


def ratio_score(view: View) -> Score:
    """Return each estimator's error divided by the reference estimator's error, for plotting."""
    rows = ratios(view).rename(columns={"ratio": "value"})
    name = f"{view.error} relative to that of {rows['yardstick'].iloc[0]}"
    return Score(name, rows, factors(view.summary), "ratio")


def measure_scores(view: View) -> Iterator[Score]:
    """Yield a `Score` for each numeric measure, except the measure that serves as the error.

    A measure that does not depend on the quantile level has one row for each cell and estimator.
    """
    for name in numeric_measures(view.summary):
        if name == view.error:
            continue
        rows = view.summary
        keys = factors(rows)
        if is_level_free(rows, [name]):
            rows = once_for_all_levels(rows)
            keys = keys[:-1]
        reach = _Z * rows[f"{name}_se"]
        rows = rows.assign(value=rows[name], lower=rows[name] - reach, upper=rows[name] + reach)
        yield Score(name, rows, keys, "measure")


def swept_keys(view: View) -> list[str]:
    """Return the numeric settings that vary between cells.

    The settings with the most distinct values come first. The seed is excluded, because its numeric
    value has no meaning.
    """
    keys = [key for key in factors(view.summary) if key not in ("dgp", "fit", "seed", "tau")]
    counts = {key: _numbers(view.summary[key]).nunique() for key in keys}
    return sorted([key for key in keys if counts[key] > 1], key=lambda key: -counts[key])


def sweeps(score: Score, key: str) -> Iterator[Sweep]:
    """Yield the figures of a score against the setting ``key``, for each protocol and design.

    A figure with more than `MOST_PANELS` panels is split into several figures.
    """
    if key not in score.keys:
        return
    rows = score.rows.assign(x=_numbers(score.rows[key]))
    for protocol, of_protocol in by_protocol(rows):
        for design, of_design in of_protocol.groupby("dgp", sort=False):
            where = f"design {design}"
            if protocol:
                where += f" under the {protocol} protocol"
            yield from _sweeps_of_design(score, key, of_design, where)


def draw(sweep: Sweep, view: View) -> Figure:
    """Plot a score against a setting, with a line and 95% Monte Carlo intervals per estimator."""
    score = sweep.score
    values = pd.concat(sweep.panels.values())["value"]
    is_log = score.kind != "measure"
    share_y = not is_log or values.max() < 1000 * values.min()
    size = (3.2, 2.4) if len(sweep.panels) > 2 else (4.8, 3.2)
    figure, axes = panels(len(sweep.panels), 3, size, sharey=share_y)
    for ax, (title, panel) in zip(axes, sweep.panels.items(), strict=True):
        swept = np.unique(panel["x"])
        for name, style, part in by_estimator(panel.sort_values("x"), view):
            colour = line(style)["color"]
            if len(swept) < MANY_LEVELS:
                ax.vlines(part["x"], part["lower"], part["upper"], color=colour, lw=1.3)
                look = dots(style) | line(style)
            else:
                ax.fill_between(
                    part["x"], part["lower"], part["upper"], color=colour, alpha=0.18, lw=0
                )
                look = line(style)
            ax.plot(part["x"], part["value"], **look, ms=3, lw=1.2, label=name)
        if score.kind == "ratio":
            ax.axhline(1, color="0.3", lw=0.9)
        if _is_geometric(swept):
            log_axis(ax.xaxis)
            ax.set_xticks(swept[:: len(swept) // 6 + 1])
        ax.set(title=wrap(title, 36), xlabel=wrap(key_heading(sweep.key), 40))
    if is_log:
        log_axis(*(ax.yaxis for ax in axes))
    figure.supylabel(wrap(score.name, 40, 2))
    legend(figure)
    return figure


def _sweeps_of_design(score: Score, key: str, rows: pd.DataFrame, where: str) -> Iterator[Sweep]:
    others = varied(rows, [other for other in score.keys if other != key])
    by_x = rows.groupby("x")
    tied = [other for other in others if by_x[other].nunique(dropna=False).max() == 1]
    others = [other for other in others if other not in tied]
    is_shown = rows["x"].notna() & np.isfinite(rows["value"])
    if score.kind != "measure":
        is_shown &= rows["value"] > 0
    shown = {}
    for _, panel in rows[is_shown].groupby(others or "dgp", dropna=False, sort=False):
        if panel["x"].nunique() > 1:
            shown[describe_row(panel.iloc[0], others)] = panel
    caption = f"{score.name} against {key_heading(key)}, {where}."
    if tied and key != "tau":
        caption += f" With it varies {listed(map(key_heading, tied))}."
    if left_out := len(rows) - sum(map(len, shown.values())):
        caption += (
            f" Of {len(rows)} values, {left_out} are not drawn: they are missing, lie off the "
            f"scale as zero does on a log axis, or were run at only one {key_heading(key)}."
        )
    titles = list(shown)
    for start in range(0, len(titles), MOST_PANELS):
        part = {title: shown[title] for title in titles[start : start + MOST_PANELS]}
        which = f" Panels {start + 1} to {start + len(part)} of {len(titles)}."
        yield Sweep(score, key, part, caption + which if len(part) < len(titles) else caption)


def _numbers(column: pd.Series) -> pd.Series:
    """Convert a setting's values to numbers. Text, booleans and infinite values become NaN."""
    return pd.to_numeric(column.astype(str), errors="coerce").replace([-np.inf, np.inf], np.nan)


def _is_geometric(values: Floats) -> bool:
    """Return whether the sorted ``values`` suit a log axis.

    They do if their spacing is at least as even on a log scale as on a linear scale.
    """
    if values[0] <= 0:
        return False
    steps = np.diff(values)
    log_steps = np.diff(np.log(values))
    return bool(log_steps.max() / log_steps.min() <= steps.max() / steps.min())

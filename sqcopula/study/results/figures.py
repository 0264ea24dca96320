"""The figures of a study's report."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sqcopula.core.types import Integers
from sqcopula.rendering.style import dots, legend, line, log_axis, panels, wrap
from sqcopula.rendering.tables import listed, times
from sqcopula.study.results.averages import ALL_LEVELS, MANY_LEVELS
from sqcopula.study.results.beside_print import STANDARD_ERRORS, compared_scores, print_scales
from sqcopula.study.results.summary import point_labels
from sqcopula.study.results.tables import (
    SCORE_HEADINGS,
    describe_row,
    factors,
    key_heading,
    label,
    varied,
)
from sqcopula.study.results.view import View
from sqcopula.study.running.store import Record

MOST_PANELS = 12
MOST_LINES = 45


def forest_lines(rows: pd.DataFrame, view: View) -> list[str]:
    """Return, for each ratio in ``rows``, the label of its line in the forest plot."""
    keys = varied(rows, factors(view.summary)[:-1]) or ["dgp"]
    return [describe_row(row, keys) for row in rows.to_dict("records")]


def forest(rows: pd.DataFrame, view: View) -> Figure:
    """Draw a forest plot of error ratios, with a line for each cell and a panel for each level."""
    positions, lines = pd.factorize(pd.Series(forest_lines(rows, view)))
    lines = lines[:MOST_LINES]
    rows = rows.assign(line=positions)[positions < MOST_LINES]
    levels = list(rows.groupby("tau"))
    places = {name: place for place, name in enumerate(rows["estimator"].unique())}
    height = 0.6 + len(lines) * (0.1 + 0.09 * len(places))
    figure, axes = panels(len(levels), 3, (3.2, height), sharex=True, sharey=True)
    for ax, (level, panel) in zip(axes, levels, strict=True):
        ax.axvline(1, color="0.3", lw=0.9)
        for name, style, part in by_estimator(panel, view):
            y = part["line"] + 0.7 * ((places[name] + 0.5) / len(places) - 0.5)
            ax.hlines(y, part["lower"], part["upper"], color=line(style)["color"], lw=1.3)
            ax.plot(part["ratio"], y, **dots(style), ms=3.5, label=name)
        ax.set(title=_level_title(level), ylim=(len(lines) - 0.4, -0.6))
        ax.set_yticks(range(len(lines)), [wrap(text, 44, 1) for text in lines], size=8.5)
        ax.tick_params(labelbottom=True)
    log_axis(axes[0].xaxis)
    reference = rows["yardstick"].iloc[0]
    figure.supxlabel(wrap(f"{view.error} relative to that of {reference}", 56, 2))
    legend(figure)
    return figure


def print_comparison(comparison: pd.DataFrame, view: View) -> Figure:
    """Plot each score's distance from its published value in standard errors, by protocol."""
    scores = compared_scores(comparison)
    headings = [SCORE_HEADINGS.get(score, score) for score in scores]
    scales = {scale for score in scores for scale in print_scales(comparison, score)}
    scale = scales.pop() if len(scales) == 1 else 1
    groups = list(comparison.groupby("protocol", sort=False))
    figure, axes = panels(len(groups), 2, (4.6, 3.6), sharex=True, sharey=True)
    for ax, (protocol, rows) in zip(axes, groups, strict=True):
        band = f"Within {STANDARD_ERRORS} standard errors"
        ax.axhspan(-STANDARD_ERRORS, STANDARD_ERRORS, color="0.88", lw=0, label=band, zorder=0)
        for name, style, part in by_estimator(rows, view):
            printed = part[[f"printed_{score}" for score in scores]].to_numpy().ravel()
            distances = part[[f"{score}_distance_z" for score in scores]].to_numpy().ravel()
            ax.plot(
                scale * printed, distances, **dots(style), ms=3.5, mfc="none", mew=0.8, label=name
            )
        if protocol == "published":
            ax.set_title("published protocol (a reconstruction)")
        elif len(groups) > 1:
            ax.set_title(f"{protocol} protocol")
        ax.set_xlabel(
            wrap(f"Printed {listed(headings).replace(' and ', ' or ')}{times(scale)}", 50)
        )
    # The axis is linear within the band of agreement, and logarithmic outside the band so that
    # large distances fit.
    axes[0].set_yscale("symlog", linthresh=STANDARD_ERRORS)
    limits = axes[0].get_ylim()
    ticks = [-1000, -100, -30, -10, -3, 0, 3, 10, 30, 100, 1000]
    axes[0].set_yticks(ticks, [str(tick).replace("-", "−") for tick in ticks])
    axes[0].set_yticks([], minor=True)
    axes[0].set_ylim(limits)
    if comparison[[f"printed_{score}" for score in scores]].min(axis=None) > 0:
        log_axis(axes[0].xaxis)
    figure.supylabel("Ours less print, in standard errors")
    legend(figure)
    return figure


def nested_loop(rows: pd.DataFrame, view: View) -> Figure:
    """Draw a nested loop plot of each estimator's error in every scenario.

    The scenarios lie side by side on the horizontal axis. Step lines below the errors show the
    settings of each scenario.
    """
    keys = varied(rows, factors(rows)) or ["tau"]
    ranks = rows[keys].apply(_ranks)
    steps, scenario = np.unique(ranks.to_numpy(), axis=0, return_inverse=True)
    figure = Figure(figsize=(10, 4 + 0.45 * len(keys)), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[3.2, 0.45 * len(keys)])
    edges = np.arange(len(steps) + 1)
    for name, style, part in by_estimator(rows.assign(scenario=scenario), view):
        imse = part.set_index("scenario")["imse"].reindex(edges[:-1])
        top.stairs(imse, edges, baseline=None, **line(style), lw=1.4, label=name)
    for i, key in enumerate(keys):
        values = rows[key].groupby(ranks[key]).first()
        height = 0.4 * steps[:, i] / max(len(values) - 1, 1) - i
        bottom.stairs(height, edges, baseline=None, color="0.35", lw=0.9)
        text = f"{key_heading(key)}: {', '.join(label(key, value) for value in values)}"
        bottom.text(0, 0.52 - i, wrap(text, 130, 1), fontsize=8.5)
    bottom.set(ylim=(0.9 - len(keys), 0.95), xlim=(0, len(steps)))
    bottom.set_axis_off()
    top.set(ylabel=view.error, xticks=[])
    log_axis(top.yaxis)
    legend(figure)
    return figure


def cell_curves(record: Record, view: View) -> Figure:
    """Plot each estimator's mean estimate and central 90% range, with a panel for each level.

    The horizontal axis is the covariate x or, if there are several covariates, the true quantile.
    """
    levels = record["settings"]["levels"]
    has_one_number = isinstance(record["x"][0], float | int)
    figure, axes = panels(len(levels), 3, (3.3, 3.1), sharey=has_one_number)
    for ax, level in zip(axes, levels, strict=True):
        results = [row for row in record["results"] if row["tau"] == level]
        truth = np.array(results[0]["truth"])
        x = np.array(record["x"]) if has_one_number else truth
        order = np.argsort(x)
        x = x[order]
        for row in results:
            if "mean" not in row:
                continue
            name = view.labels[row["estimator"]]
            style = view.styles[name]
            low, mean, high = np.array([row["low"], row["mean"], row["high"]])[:, order]
            if has_one_number:
                ax.fill_between(x, low, high, color=line(style)["color"], alpha=0.18, lw=0)
                ax.plot(x, mean, **line(style), label=name)
            else:
                ax.vlines(x, low, high, color=line(style)["color"], alpha=0.18)
                ax.plot(x, mean, **dots(style), ms=2.5, label=name)
        ax.plot(x, truth[order], color="black", lw=1, label="Truth")
        if rug := record["rug"]:
            along = ax.get_xaxis_transform()
            heights = [0.02] * len(rug)
            ax.plot(
                rug, heights, "|", color="0.3", alpha=0.4, transform=along, label="A sample of x"
            )
            ax.set_xlim(x[0], x[-1])
        ax.set(title=_level_title(level), xlabel="x" if has_one_number else "True quantile")
    figure.supylabel("y" if has_one_number else "Estimate")
    legend(figure)
    return figure


def point_curves(record: Record, points: list[int], view: View) -> Figure:
    """Plot the true and estimated quantiles against the level, with a panel for each point.

    Each estimator is shown by its mean estimate and the central 90% range of its estimates.
    """
    results = pd.DataFrame(record["results"])
    truth = results.drop_duplicates("tau")
    labels = point_labels(record)
    marker = "." if len(truth) < MANY_LEVELS else ""
    figure, axes = panels(len(points), 3, (3.3, 2.6))
    for ax, point in zip(axes, points, strict=True):
        for estimator, rows in results.groupby("estimator", sort=False):
            if "mean" not in rows or rows["mean"].isna().all():
                continue
            name = view.labels[estimator]
            look = line(view.styles[name])
            low = rows["low"].str[point]
            mean = rows["mean"].str[point]
            high = rows["high"].str[point]
            ax.fill_between(rows["tau"], low, high, color=look["color"], alpha=0.18, lw=0)
            ax.plot(rows["tau"], mean, **look, marker=marker, label=name)
        curve = truth["truth"].str[point]
        ax.plot(truth["tau"], curve, color="black", lw=1, marker=marker, label="Truth")
        ax.set(title=wrap(f"{point + 1}: {labels[point]}", 36), xlabel="τ")
    figure.supylabel("Quantile of y")
    legend(figure)
    return figure


def by_estimator(rows: pd.DataFrame, view: View) -> Iterator[tuple[str, int, pd.DataFrame]]:
    """Yield the label, plot style and rows of each estimator that appears in ``rows``."""
    for name, style in view.styles.items():
        part = rows[rows["estimator"] == name]
        if len(part):
            yield name, style, part


def _ranks(column: pd.Series) -> Integers:
    """Rank a column's distinct values: numbers by size, and other values by first appearance."""
    return pd.factorize(column, sort=column.dtype.kind in "if", use_na_sentinel=False)[0]


def _level_title(level: float | str) -> str:
    if level == ALL_LEVELS:
        return "Averaged over the levels"
    return f"{label('tau', level)} quantile"

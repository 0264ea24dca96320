"""The figures of a study's report."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sqcopula.rendering.style import dots, legend, line, log_axis, panels, wrap
from sqcopula.study.results.against_print import STANDARD_ERRORS
from sqcopula.study.results.scores import MEASURES
from sqcopula.study.results.summary import CELL, setting_columns
from sqcopula.study.results.tables import OWN_HEADINGS, describe_row, label
from sqcopula.study.results.view import View
from sqcopula.study.running.store import Record

MOST_PANELS = 12
_MOST_LINES = 45
_RATIO = ["yardstick", "ratio", "lower", "upper"]


def forest(rows: pd.DataFrame, view: View) -> Figure:
    """Plot ratios of errors with their intervals: a line for each cell, a panel for each level."""
    keys = _varied(rows.drop(columns=_RATIO), "tau") or ["dgp"]
    names = [describe_row(row, keys) for row in rows.to_dict("records")]
    lines = list(dict.fromkeys(names))[:_MOST_LINES]
    rows = rows.assign(line=pd.Index(lines).get_indexer(names)).query("line >= 0")
    levels, count = list(rows.groupby("tau"))[:MOST_PANELS], rows["estimator"].nunique()
    places = {name: place for place, name in enumerate(rows["estimator"].unique())}
    height = 0.6 + len(lines) * (0.1 + 0.09 * count)
    figure, axes = panels(len(levels), 3, (3.2, height), sharex=True, sharey=True)
    for ax, (level, panel) in zip(axes, levels, strict=True):
        ax.axvline(1, color="0.3", lw=0.9)
        for name, style, part in _by_estimator(panel, view):
            y, look = part["line"] + 0.7 * ((places[name] + 0.5) / count - 0.5), dots(style)
            ax.hlines(y, part["lower"], part["upper"], color=look["color"], lw=1.3)
            ax.plot(part["ratio"], y, **look, ms=3.5, label=name)
        ax.set(title=f"{label('tau', level)} quantile", ylim=(len(lines) - 0.4, -0.6))
        ax.set_yticks(range(len(lines)), [wrap(text, 44, 1) for text in lines], size=8.5)
        ax.tick_params(labelbottom=True)
    log_axis(axes[0].xaxis)
    yardstick = rows["yardstick"].iloc[0]
    figure.supxlabel(wrap(f"{view.error} relative to that of {yardstick}", 56, 2))
    legend(figure)
    return figure


def left_out(rows: pd.DataFrame) -> str:
    """Return a sentence on the cells that `forest` has no room for."""
    cells = len(rows.drop_duplicates(_varied(rows.drop(columns=_RATIO), "tau") or ["dgp"]))
    return f" The first {_MOST_LINES} of {cells} cells; see contrasts.csv." * (cells > _MOST_LINES)


def print_comparison(comparison: pd.DataFrame, view: View) -> Figure:
    """Plot how many standard errors each score lies from print, a panel for each protocol."""
    groups = list(comparison.groupby("protocol", sort=False))
    figure, axes = panels(len(groups), 2, (4.6, 3.6), sharex=True, sharey=True)
    for ax, (protocol, rows) in zip(axes, groups, strict=True):
        band = f"Within {STANDARD_ERRORS} standard errors"
        ax.axhspan(-STANDARD_ERRORS, STANDARD_ERRORS, color="0.88", lw=0, label=band, zorder=0)
        for name, style, part in _by_estimator(rows, view):
            printed = part[[f"printed_{score}" for score in MEASURES]].to_numpy().ravel()
            distances = part[[f"{score}_distance_z" for score in MEASURES]].to_numpy().ravel()
            ax.plot(
                1000 * printed, distances, **dots(style), ms=3.5, mfc="none", mew=0.8, label=name
            )
        title = f"{protocol} protocol"
        if protocol == "published":
            title += " (a reconstruction)"
        ax.set(title=title, xlabel="Printed IMSE, IBIAS² or IVAR × 10³")
    # Linear within the band, and logarithmic beyond it.
    axes[0].set_yscale("symlog", linthresh=STANDARD_ERRORS)
    limits = axes[0].get_ylim()
    ticks = [-1000, -100, -30, -10, -3, 0, 3, 10, 30, 100, 1000]
    axes[0].set_yticks(ticks, [str(tick).replace("-", "−") for tick in ticks])
    axes[0].set_yticks([], minor=True)
    axes[0].set_ylim(limits)
    log_axis(axes[0].xaxis)
    figure.supylabel("Ours less print, in standard errors")
    legend(figure)
    return figure


def nested_loop(rows: pd.DataFrame, view: View) -> Figure:
    """Plot the error for every scenario in a row, above steps that show each one's settings."""
    factors = _varied(rows) or ["tau"]
    ranks = rows[factors].apply(lambda c: pd.factorize(c, c.dtype.kind in "if", False)[0])
    steps, scenario = np.unique(ranks.to_numpy(), axis=0, return_inverse=True)
    figure = Figure(figsize=(10, 4 + 0.45 * len(factors)), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[3.2, 0.45 * len(factors)])
    edges = np.arange(len(steps) + 1)
    for name, style, part in _by_estimator(rows.assign(scenario=scenario), view):
        imse = part.set_index("scenario")["imse"].reindex(edges[:-1])
        top.stairs(imse, edges, baseline=None, **line(style), lw=1.4, label=name)
    for i, factor in enumerate(factors):
        values = rows[factor].groupby(ranks[factor]).first()
        height = 0.4 * steps[:, i] / max(len(values) - 1, 1) - i
        bottom.stairs(height, edges, baseline=None, color="0.35", lw=0.9)
        text = f"{OWN_HEADINGS.get(factor, factor)}: {', '.join(label(factor, v) for v in values)}"
        bottom.text(0, 0.52 - i, wrap(text, 130, 1), fontsize=8.5)
    bottom.set(ylim=(0.9 - len(factors), 0.95), xlim=(0, len(steps)))
    bottom.set_axis_off()
    top.set(ylabel=view.error, xticks=[])
    log_axis(top.yaxis)
    legend(figure)
    return figure


def with_several_n(summary: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of scenarios that were run at more than one sample size."""
    others = [key for key in (*_factors(summary), "estimator") if key != "n"]
    return summary[summary.groupby(others, dropna=False)["n"].transform("nunique") > 1]


def against_n(rows: pd.DataFrame, view: View) -> Figure:
    """Plot the error against n, a panel for each combination of the other settings."""
    keys = _varied(rows, "n") or ["tau"]
    groups = list(rows.groupby(keys, dropna=False, sort=False))
    alike = rows["imse"].max() < 1000 * rows["imse"].min()
    figure, axes = panels(min(len(groups), MOST_PANELS), 3, (3.2, 2.2), sharey=alike)
    for ax, (_, panel) in zip(axes, groups, strict=False):
        for name, style, part in _by_estimator(panel.sort_values("n"), view):
            imse, reach = part["imse"], np.exp(1.96 * part["imse_se"] / part["imse"])
            look = dots(style) | line(style)
            ax.vlines(part["n"], imse / reach, imse * reach, color=look["color"], lw=1.3)
            ax.plot(part["n"], imse, **look, ms=3, lw=1, label=name)
        sizes = np.unique(panel["n"])
        log_axis(ax.xaxis)
        ax.set_title(wrap(describe_row(panel.iloc[0], keys), 36))
        ax.set(xlabel="n", xticks=sizes[:: len(sizes) // 6 + 1])
    log_axis(*(ax.yaxis for ax in axes))
    figure.supylabel(view.error)
    if len(groups) > MOST_PANELS:
        figure.supxlabel(f"The first {MOST_PANELS} of {len(groups)} panels")
    legend(figure)
    return figure


def cell_curves(record: Record, view: View) -> Figure:
    """Plot each estimator's mean and spread against x or, for several covariates, the truth."""
    levels, single = record["settings"]["levels"], isinstance(record["x"][0], float | int)
    figure, axes = panels(min(len(levels), MOST_PANELS), 3, (3.3, 3.1), sharey=single)
    for ax, level in zip(axes, levels, strict=False):
        results = [row for row in record["results"] if row["tau"] == level]
        truth = np.array(results[0]["truth"])
        order = np.argsort(record["x"] if single else truth)
        x = (np.array(record["x"]) if single else truth)[order]
        for row in (row for row in results if "mean" in row):
            style = view.styles[name := view.labels[row["estimator"]]]
            low, mean, high = (np.array(row[key])[order] for key in ("low", "mean", "high"))
            look = line(style) if single else dots(style) | {"ms": 2.5}
            if single:
                ax.fill_between(x, low, high, color=look["color"], alpha=0.18, lw=0)
            else:
                ax.vlines(x, low, high, color=look["color"], alpha=0.18)
            ax.plot(x, mean, **look, label=name)
        ax.plot(x, truth[order], color="black", lw=1, label="Truth")
        if rug := record["rug"]:
            marks: Any = {"marker": "|", "ls": "none", "color": "0.3", "alpha": 0.4}
            along = ax.get_xaxis_transform()
            ax.plot(rug, [0.02] * len(rug), transform=along, label="A sample of x", **marks)
            ax.set_xlim(x[0], x[-1])
        ax.set(title=f"{label('tau', level)} quantile", xlabel="x" if single else "True quantile")
    figure.supylabel("y" if single else "Estimate")
    legend(figure)
    return figure


def _factors(summary: pd.DataFrame) -> list[str]:
    return [*CELL, *setting_columns(summary), "tau"]


def _varied(rows: pd.DataFrame, *besides: str) -> list[str]:
    factors = [key for key in _factors(rows) if key not in besides]
    return [key for key in factors if rows[key].nunique(dropna=False) > 1]


def _by_estimator(rows: pd.DataFrame, view: View) -> list[tuple[str, int, Any]]:
    """Return the name, style and rows of each estimator that has some."""
    parts = [(name, style, rows[rows["estimator"] == name]) for name, style in view.styles.items()]
    return [each for each in parts if len(each[2])]

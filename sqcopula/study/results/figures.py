"""The figures of a study's report."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sqcopula.rendering.style import dots, legend, line, log_axis, panels, wrap
from sqcopula.study.results.summary import CELL, setting_columns
from sqcopula.study.results.tables import HEADINGS, NAMES, label
from sqcopula.study.running.store import Record

MOST_PANELS = 12
_IMSE = "IMSE × 10³"


def print_comparison(comparison: pd.DataFrame) -> Figure:
    """Plot our IMSE against the printed one, a panel for each protocol."""
    groups = list(comparison.groupby("protocol", sort=False))[:MOST_PANELS]
    figure, axes = panels(len(groups), 2, (4.6, 4.2), sharex=True, sharey=True)
    values = 1000 * comparison[["imse", "printed_imse"]].to_numpy()
    ends = np.array([values.min() / 1.5, values.max() * 1.5])
    for ax, (protocol, rows) in zip(axes, groups, strict=True):
        ax.fill_between(ends, 0.75 * ends, 1.25 * ends, color="0.85", lw=0, label="Within 25%")
        ax.plot(ends, ends, color="0.4", lw=0.8)
        for name, style, part in _by_estimator(rows, comparison):
            x, y = 1000 * part["printed_imse"], 1000 * part["imse"]
            ax.plot(x, y, **dots(style), ms=4.5, mfc="none", label=name)
        title = f"{protocol} protocol" + " (a reconstruction)" * (protocol == "published")
        ax.set(title=title, xlabel=f"Printed {_IMSE}")
    axes[0].set_ylabel(f"Our {_IMSE}")
    log_axis(axes[0].xaxis, axes[0].yaxis)
    legend(figure)
    return figure


def nested_loop(rows: pd.DataFrame) -> Figure:
    """Plot IMSE for every scenario in a row, above steps that show each one's settings."""
    factors = [key for key in _factors(rows) if rows[key].nunique(dropna=False) > 1] or ["tau"]
    ranks = rows[factors].apply(lambda c: pd.factorize(c, c.dtype.kind in "if", False)[0])
    steps, scenario = np.unique(ranks.to_numpy(), axis=0, return_inverse=True)
    figure = Figure(figsize=(10, 4 + 0.45 * len(factors)))
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[3.2, 0.45 * len(factors)])
    edges = np.arange(len(steps) + 1)
    for name, style, part in _by_estimator(rows.assign(scenario=scenario), rows):
        imse = part.set_index("scenario")["imse"].reindex(edges[:-1])
        top.stairs(1000 * imse, edges, baseline=None, **line(style), lw=1.4, label=name)
    for i, factor in enumerate(factors):
        values = rows[factor].groupby(ranks[factor]).first()
        height = 0.4 * steps[:, i] / max(len(values) - 1, 1) - i
        bottom.stairs(height, edges, baseline=None, color="0.35", lw=0.9)
        text = f"{HEADINGS.get(factor, factor)}: {', '.join(label(factor, v) for v in values)}"
        bottom.text(0, 0.52 - i, wrap(text, 130, 1), fontsize=8.5)
    bottom.set(ylim=(0.9 - len(factors), 0.95), xlim=(0, len(steps)))
    bottom.set_axis_off()
    top.set(ylabel=_IMSE, xticks=[])
    log_axis(top.yaxis)
    legend(figure)
    return figure


def against_n(summary: pd.DataFrame) -> Figure | None:
    """Plot IMSE against n, a line for each set of other settings; None if n is fixed."""
    others = [key for key in (*_factors(summary), "estimator") if key != "n"]
    rows = summary[summary.groupby(others, dropna=False)["n"].transform("nunique") > 1]
    groups = list(rows.groupby(["protocol", "dgp"], sort=False))[:MOST_PANELS]
    if not groups:
        return None
    figure, axes = panels(len(groups), 3, (3.3, 2.8), sharey=True)
    for ax, ((protocol, dgp), panel) in zip(axes, groups, strict=True):
        for name, style, part in _by_estimator(panel.sort_values("n"), summary):
            for _, path in part.groupby(others, dropna=False):
                look = dots(style) | line(style)
                ax.plot(path["n"], 1000 * path["imse"], **look, ms=3, lw=0.9, label=name)
        log_axis(ax.xaxis, ax.yaxis)
        sizes = np.unique(panel["n"])
        ax.set(
            title=wrap(f"{dgp}, {protocol}", 36), xlabel="n", xticks=sizes[:: len(sizes) // 6 + 1]
        )
    figure.supylabel(_IMSE)
    legend(figure)
    return figure


def cell_curves(record: Record) -> Figure:
    """Plot each estimator's mean curve and spread against the true curve, a panel per level."""
    levels, names = (record["settings"][key] for key in ("levels", "estimators.names"))
    figure, axes = panels(min(len(levels), MOST_PANELS), 3, (3.3, 3.1), sharey=True)
    x = record["x"]
    for ax, level in zip(axes, levels, strict=False):
        results = [row for row in record["results"] if row["tau"] == level]
        for row in (row for row in results if "mean" in row):
            look, name = line(names.index(row["estimator"])), row["estimator"]
            ax.fill_between(x, row["low"], row["high"], color=look["color"], alpha=0.18, lw=0)
            ax.plot(x, row["mean"], **look, label=NAMES.get(name, name))
        ax.plot(x, results[0]["truth"], color="black", lw=1, label="Reference curve")
        rug: Any = {
            "marker": "|",
            "ls": "none",
            "color": "0.3",
            "alpha": 0.4,
            "label": "A sample of x",
        }
        ax.plot(
            record["rug"], [0.02] * len(record["rug"]), transform=ax.get_xaxis_transform(), **rug
        )
        ax.set(title=f"{label('tau', level)} quantile", xlabel="x", xlim=(x[0], x[-1]))
    figure.supylabel("y")
    legend(figure)
    return figure


def _factors(summary: pd.DataFrame) -> list[str]:
    return [*CELL, *setting_columns(summary), "tau"]


def _by_estimator(rows: pd.DataFrame, everything: pd.DataFrame) -> list[tuple[str, int, Any]]:
    """Return each estimator's name, style and rows; its style is the same in every panel."""
    names = enumerate(everything["estimator"].unique())
    return [(NAMES.get(name, name), i, rows[rows["estimator"] == name]) for i, name in names]

"""The figure that compares observed with fitted values along each covariate."""

from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sqcopula.analysis.curves import ALL
from sqcopula.rendering.style import dots, legend, line, panels, round_ticks, tilt_labels, wrap
from sqcopula.rendering.tables import percent

#: The figure of checks shows at most this many covariates.
MOST_CHECKED = 8
# A panel shows at most this many bins. Bins with a significant lack of fit are chosen first, and
# then the bins with the most rows.
_MOST_BINS = 20
_TITLES = {"zero_share": "Zeros, %", "mean": "Mean", "above": "Above each quantile, %"}


def check_figure(checks: pd.DataFrame, importance: pd.Series) -> Figure:
    """Draw observed and fitted values in a row of three panels for each covariate.

    The panels show the share of zeros, the mean and the share of outcomes above each quantile.
    Covariates with a significant lack of fit come first, and then the most important covariates.
    """
    missed = checks.groupby("covariate")["alarm"].any().drop(ALL)
    ranking = pd.DataFrame({"missed": missed, "importance": importance})
    names = ranking.sort_values(["missed", "importance"], ascending=False).index[:MOST_CHECKED]
    figure, axes = panels(3 * len(names), 3, (3.3, 2.6))
    for ax, (name, measure) in zip(axes, product(names, _TITLES), strict=True):
        rows = checks[checks["covariate"] == name]
        sizes = rows.groupby("bin", sort=False).agg({"alarm": "any", "rows": "first"})
        largest = sizes.sort_values(["alarm", "rows"], ascending=False).index[:_MOST_BINS]
        rows = rows[(rows["measure"] == measure) & rows["bin"].isin(largest)]
        for tau, part in rows.groupby("tau", dropna=False):
            _observed_and_fitted(ax, part, 1 if measure == "mean" else 100, tau)
        labels = [wrap(text, 24, 1) for text in part["bin"]]
        ax.set_xticks(range(len(labels)), labels, size=7.5)
        if len("".join(labels)) > 24:
            tilt_labels(ax, rotation=35)
        ax.set(title=_TITLES[measure], xlabel=wrap(name, 36, 1), xlim=(-0.5, len(labels) - 0.5))
        ax.grid(visible=False, axis="x")
        round_ticks(ax.yaxis, 4)
    legend(figure)
    return figure


def _observed_and_fitted(ax: Axes, rows: pd.DataFrame, scale: float, tau: float) -> None:
    x = np.arange(len(rows))
    alarm = rows["alarm"].to_numpy()
    observed, fitted, error = scale * rows[["observed", "fitted", "standard_error"]].to_numpy().T
    look = line(0)
    if isinstance(rows["x"].iloc[0], str):  # Categories get separate markers instead of a line.
        look |= {"marker": "_", "ms": 12, "linestyle": "none"}
    ax.plot(x, fitted, **look, lw=1.6, mew=1.8, label="Fitted")
    ends = np.clip([observed - 2 * error, observed + 2 * error], 0, 100 if scale > 1 else np.inf)
    ax.vlines(x, ends[0], ends[1], color="0.5", lw=1)
    ax.plot(x, observed, "o", color="0.15", ms=3.5, label="Observed, ± 2 standard errors")
    if alarm.any():
        ax.plot(x[alarm], observed[alarm], **dots(1), ms=8, label="A miss")
    if not np.isnan(tau):
        ax.annotate(
            f" {percent(tau)}",
            (1, fitted[-1]),
            xycoords=ax.get_yaxis_transform(),
            color=look["color"],
            size=7.5,
            va="center",
        )

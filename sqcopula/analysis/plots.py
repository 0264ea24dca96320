"""The figures of an analysis."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from sqcopula.analysis.curves import Profile
from sqcopula.analysis.sample import Sample
from sqcopula.inference.validation import HeldOut
from sqcopula.rendering.style import dots, legend, line, panels, wrap
from sqcopula.rendering.tables import percent

MODELS = {"copula": "Two-part copula", "zilqr": "ZILQR", "linear": "Linear quantile regression"}
_STYLE = {model: index for index, model in enumerate(MODELS)}
_MOST_LABELS = 30


def covariate_figure(curves: pd.DataFrame, profile: Profile, sample: Sample, note: str) -> Figure:
    """Draw the paper's panels for one covariate: P(Y > 0), then each quantile."""
    rows = curves[curves["covariate"] == profile.name]
    levels = [np.nan, *rows["tau"].dropna().unique()]
    figure, axes = panels(len(levels), 2, (4.5, 3.3))
    outcome = sample.columns.outcome
    for number, (ax, level) in enumerate(zip(axes, levels, strict=True)):
        shown = rows[rows["tau"] == level] if number else rows[rows["tau"].isna()]
        for model, curve in shown.groupby("model", sort=False):
            (_intervals if profile.discrete else _band)(ax, model, curve)
        what = f"{percent(level)} quantile" if number else "Probability of a positive outcome"
        ax.set_title(f"({chr(ord('a') + number)}) {what}")
        ax.set(
            xlabel=wrap(profile.name, 48, 2), ylabel=wrap(outcome, 30, 2) if number else "P(Y > 0)"
        )
        _where_data_lie(ax, profile, sample.X[profile.name], 1 if number == 0 else np.inf)
    legend(figure)
    figure.supxlabel(wrap(note, 125, 4), fontsize=8.5, color="0.3")
    return figure


def calibration_figure(held_out: Mapping[str, HeldOut], sample: Sample) -> Figure:
    """Draw the share of positive outcomes against its prediction, in ten groups of rows."""
    figure, (ax,) = panels(1, 1, (5, 3.6))
    for model, result in held_out.items():
        if (proba := result.positive_proba) is not None:
            # Equal predictions stay together, since the file's order may follow the outcome.
            groups = np.searchsorted(np.quantile(proba, np.arange(1, 10) / 10), proba)
            sums = pd.DataFrame({"n": 1, "x": proba, "y": sample.y > 0}).mul(sample.weights, axis=0)
            total = sums.groupby(groups).sum()
            x, y = total["x"] / total["n"], total["y"] / total["n"]
            ax.plot(x, y, **dots(_STYLE[model]), mfc="none", label=MODELS[model])
    ax.axline((float(x.mean()),) * 2, slope=1, color="0.4", lw=0.8)
    ax.set(xlabel="Predicted P(Y > 0)", ylabel="Observed share")
    legend(figure)
    return figure


def residual_figure(held_out: Mapping[str, HeldOut], sample: Sample) -> Figure:
    """Draw a normal quantile plot of each model's residuals."""
    figure, axes = panels(len(held_out), 3, (3.1, 2.6), sharex=True, sharey=True)
    points = min(len(sample.y), 500)
    shares = (np.arange(points) + 0.5) / points
    for ax, (model, result) in zip(axes, held_out.items(), strict=True):
        found = np.quantile(result.residuals, shares, weights=sample.weights, method="inverted_cdf")
        ax.axline((0, 0), slope=1, color="0.4", lw=0.8)
        ax.plot(ndtri(shares), found, **dots(_STYLE[model]), ms=2.5)
        ax.set(title=MODELS[model], xlabel="Standard normal quantile")
    axes[0].set_ylabel("Residual")
    return figure


def _band(ax: Axes, model: str, curve: pd.DataFrame) -> None:
    x, look = curve["x"].astype(float), line(_STYLE[model])
    ax.fill_between(x, curve["lower"], curve["upper"], color=look["color"], alpha=0.17, lw=0)
    ax.plot(x, curve["estimate"], **look, lw=1.8, label=MODELS[model], zorder=5 - _STYLE[model])


def _intervals(ax: Axes, model: str, curve: pd.DataFrame) -> None:
    x, look = np.arange(len(curve)) + 0.2 * (_STYLE[model] - 1), dots(_STYLE[model])
    ax.vlines(x, curve["lower"], curve["upper"], color=look["color"], lw=1.4)
    ax.plot(x, curve["estimate"], **look, ms=4.5, label=MODELS[model])


def _where_data_lie(ax: Axes, profile: Profile, column: pd.Series, ceiling: float) -> None:
    """Add a strip of grey bars below the curves."""
    values: Any = profile.values
    if profile.discrete:
        counts = column.value_counts().reindex(values).to_numpy()
        centres, width = np.arange(len(values), dtype=float), 0.7
        labels = [f"{v:.6g}" if isinstance(v, float) else wrap(str(v), 18, 1) for v in values]
        step = len(labels) // _MOST_LABELS + 1
        tilt: Any = {"rotation": 45, "ha": "right", "rotation_mode": "anchor", "size": 8}
        crowded = len(labels) * max(map(len, labels)) > 42
        ax.set_xticks(centres[::step], labels[::step], **(tilt if crowded else {}))
        ax.set_xlim(-0.6, len(values) - 0.4)
        ax.grid(visible=False, axis="x")
    else:
        counts, edges = np.histogram(column, 40, (values[0], values[-1]))
        centres, width = (edges[1:] + edges[:-1]) / 2, 0.9 * (edges[1] - edges[0])
        ax.set_xlim(values[0], values[-1])
    low, high = ax.get_ylim()
    ticks = [t for t in ax.get_yticks() if low <= t <= min(high, ceiling + 1e-9)]
    strip: Any = {
        "transform": ax.get_xaxis_transform(),
        "color": "0.72",
        "label": "Where the data lie",
    }
    ax.bar(centres, 0.09 * counts / counts.max(), width, **strip)
    ax.set(yticks=ticks, ylim=(low - 0.11 * (high - low), high))

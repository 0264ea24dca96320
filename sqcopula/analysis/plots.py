"""The figures of an analysis."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from scipy.special import ndtri

from sqcopula.analysis.curves import Profile, shown_apart
from sqcopula.analysis.sample import Dataset
from sqcopula.analysis.tables import MODELS, effect_heading, model_names
from sqcopula.core.types import Floats
from sqcopula.inference.validation import HeldOut
from sqcopula.rendering.style import dots, legend, line, panels, round_ticks, tilt_labels, wrap
from sqcopula.rendering.tables import percent

_STYLE = {model: index for index, model in enumerate(MODELS)}
# An axis labels at most this many effects, covariates or categories.
_MOST_LABELS = 30
# The histogram below a covariate's curves has about this many bins at most.
_BINS = 40


def effect_figure(effects: pd.DataFrame, importance: pd.Series) -> Figure:
    """Draw the copula model's effects as a forest plot, the most important covariate first."""
    copula_effects = effects[effects["model"] == "copula"].sort_values(
        "tau", na_position="first", kind="stable"
    )
    lines = copula_effects.filter(["covariate", "contrast", "subgroup"]).drop_duplicates()
    order = np.argsort(-importance[lines["covariate"]].to_numpy(), kind="stable")
    unshown = len(lines) - _MOST_LABELS
    lines = lines.iloc[order[:_MOST_LABELS]]
    measures = list(copula_effects.groupby(["measure", "tau"], dropna=False, sort=False))
    figure, axes = panels(len(measures), 3, (3.2, 0.7 + 0.24 * len(lines)), sharey=True)
    y = np.arange(len(lines))
    look = dots(0)
    for ax, ((measure, tau), rows) in zip(axes, measures, strict=True):
        scale = 100 if measure == "positive_proba" else 1
        shown = scale * lines.merge(rows)[["estimate", "lower", "upper"]]
        ax.hlines(y, shown["lower"], shown["upper"], color=look["color"], lw=1.5)
        ax.plot(shown["estimate"], y, **look, ms=4.5)
        title = effect_heading(measure, tau)
        if not shown.any(axis=None):
            title += ": no change"
            ax.set_xlim(-1, 1)
        ax.set_title(title)
    names = [_effect_label(*labels) for labels in lines.to_numpy()]
    for ax in axes:
        ax.axvline(0, color="0.3", lw=0.8)
        ax.set_yticks(y, names, size=8.5)
        ax.set_ylim(len(lines) - 0.4, -0.6)
        round_ticks(ax.xaxis, 3)
    if unshown > 0:
        figure.supxlabel(f"{unshown} more are in the table.", fontsize=8.5, color="0.3")
    return figure


def importance_figure(importance: pd.Series) -> Figure:
    """Draw the permutation importances of the most important covariates as a bar chart."""
    largest = importance.nlargest(_MOST_LABELS)
    figure, (ax,) = panels(1, 1, (5, 0.2 + 0.26 * len(largest)))
    ax.barh(range(len(largest)), 100 * largest, 0.6, color="0.55")
    ax.set_yticks(range(len(largest)), [wrap(name, 30, 1) for name in largest.index], size=8.5)
    ax.set(xlabel="Rise in error when shuffled, %", ylim=(len(largest) - 0.4, -0.6))
    ax.grid(visible=False, axis="y")
    return figure


def covariate_figure(
    curves: pd.DataFrame, means: pd.DataFrame, profile: Profile, sample: Dataset, note: str
) -> Figure:
    """Draw each model's curves along a covariate, with ``note`` below the figure.

    As in the paper, there is a panel for P(Y > 0) and a panel for each quantile. The last panel
    shows the mean.
    """
    rows = curves[curves["covariate"] == profile.name]
    parts = {"Chance of a positive outcome": rows[rows["tau"].isna()]}
    parts |= {f"{percent(level)} quantile": part for level, part in rows.groupby("tau")}
    parts["Mean"] = means[means["covariate"] == profile.name]
    figure, axes = panels(len(parts), 3, (3.4, 2.9))
    outcome = sample.columns.outcome
    draw = _intervals if profile.discrete else _band
    for number, (ax, (what, shown)) in enumerate(zip(axes, parts.items(), strict=True)):
        for model, curve in shown.groupby("model", sort=False):
            draw(ax, model, curve, model_names(sample)[model])
        if not shown[["estimate", "upper"]].any(axis=None):
            what += ": all zero"
            ax.set_ylim(-0.05, 1)
        ax.set_title(f"({chr(ord('a') + number)}) {what}")
        round_ticks(ax.yaxis)
        ax.set(
            xlabel=wrap(profile.name, 36, 2), ylabel=wrap(outcome, 30, 2) if number else "P(Y > 0)"
        )
        _add_histogram(ax, profile, sample.X[profile.name], 1 if number == 0 else np.inf)
    legend(figure)
    figure.supxlabel(wrap(note, int(14 * figure.get_figwidth()), 4), fontsize=8.5, color="0.3")
    return figure


def calibration_figure(held_out: Mapping[str, HeldOut], sample: Dataset) -> Figure:
    """Plot the observed share of positive outcomes against the predicted P(Y > 0), by decile."""
    figure, (ax,) = panels(1, 1, (5, 3.6))
    for model, result in held_out.items():
        proba = result.positive_proba
        if proba is not None:
            # Rows with equal predictions share a bin. Splitting them by position would bias the
            # observed shares if the file is sorted by the outcome.
            groups = np.searchsorted(np.quantile(proba, np.arange(1, 10) / 10), proba)
            sums = pd.DataFrame({"n": 1, "x": proba, "y": sample.y > 0}).mul(sample.weights, axis=0)
            total = sums.groupby(groups).sum()
            x = total["x"] / total["n"]
            y = total["y"] / total["n"]
            ax.plot(x, y, **dots(_STYLE[model]), mfc="none", label=MODELS[model])
    ax.axline((x.mean(), x.mean()), slope=1, color="0.4", lw=0.8)
    ax.set(xlabel="Predicted P(Y > 0)", ylabel="Observed share")
    legend(figure)
    return figure


def residual_figure(held_out: Mapping[str, HeldOut], sample: Dataset) -> Figure:
    """Draw a normal Q-Q plot of each model's held-out quantile residuals."""
    figure, axes = panels(len(held_out), 3, (3.1, 2.6), sharex=True, sharey=True)
    points = min(len(sample.y), 500)
    shares = (np.arange(points) + 0.5) / points
    for ax, (model, result) in zip(axes, held_out.items(), strict=True):
        known = ~np.isnan(result.residuals)
        residuals = result.residuals[known]
        weights = sample.weights[known]
        quantiles = np.quantile(residuals, shares, weights=weights, method="inverted_cdf")
        ax.axline((0, 0), slope=1, color="0.4", lw=0.8)
        ax.plot(ndtri(shares), quantiles, **dots(_STYLE[model]), ms=2.5)
        ax.set(title=MODELS[model], xlabel="Standard normal quantile")
    axes[0].set_ylabel("Residual")
    return figure


def _effect_label(covariate: str, contrast: str, subgroup: str | None = None) -> str:
    label = f"{wrap(covariate, 20, 1)}: {wrap(contrast, 26, 1)}"
    return label if subgroup is None else f"{label}, in {wrap(subgroup, 16, 1)}"


def _band(ax: Axes, model: str, curve: pd.DataFrame, name: str) -> None:
    """Draw a model's curve along a continuous covariate, with its confidence band."""
    x = curve["x"].infer_objects()
    look = line(_STYLE[model])
    ax.fill_between(x, curve["lower"], curve["upper"], color=look["color"], alpha=0.17, lw=0)
    ax.plot(x, curve["estimate"], **look, lw=1.8, label=name, zorder=5 - _STYLE[model])


def _intervals(ax: Axes, model: str, curve: pd.DataFrame, name: str) -> None:
    """Draw a model's estimate at each value of a discrete covariate, with its interval."""
    x = np.arange(len(curve)) + 0.2 * (_STYLE[model] - 1)
    look = dots(_STYLE[model])
    ax.vlines(x, curve["lower"], curve["upper"], color=look["color"], lw=1.4)
    ax.plot(x, curve["estimate"], **look, ms=4.5, label=name)


def _bin_edges(x: Floats, low: float, high: float) -> Floats:
    """Return the edges of equally wide histogram bins that cover ``low`` to ``high``.

    If the values of x lie on a regular grid, as integers do, the bin width is a multiple of the
    grid's spacing. Every bin then contains the same number of grid points.
    """
    distinct = np.unique(x)
    step = np.diff(distinct).min()
    steps = (distinct - distinct[0]) / step
    if not np.allclose(steps, steps.round(), rtol=0, atol=1e-3):
        return np.linspace(low, high, _BINS + 1)
    width = step * np.ceil((high - low) / step / _BINS)
    return np.arange(low - step / 2, high + width, width)


def _add_histogram(ax: Axes, profile: Profile, column: pd.Series, ceiling: float) -> None:
    """Add a grey histogram of the covariate below the curves, and set up the x-axis.

    Ticks on the y-axis above ``ceiling`` are removed.
    """
    if profile.discrete:
        values = profile.values
        counts = column.value_counts().reindex(values).to_numpy()
        centres = np.arange(len(values), dtype=float)
        width = 0.7
        labels = [wrap(text, 18, 1) for text in shown_apart(values)]
        step = len(labels) // _MOST_LABELS + 1
        ax.set_xticks(centres[::step], labels[::step])
        if len(labels) * max(map(len, labels)) > 32:
            tilt_labels(ax, rotation=45, size=8)
        ax.set_xlim(-0.6, len(values) - 0.4)
        ax.grid(visible=False, axis="x")
    else:
        if column.dtype.kind == "M":
            x = date2num(column)
            grid = date2num(profile.values)
            locator = AutoDateLocator(minticks=3, maxticks=7)
            ax.xaxis.set_major_locator(locator)
            ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))
        else:
            x = np.asarray(column)
            grid = np.asarray(profile.values)
            round_ticks(ax.xaxis)
        counts, edges = np.histogram(x, _bin_edges(x, grid[0], grid[-1]))
        centres = (edges[1:] + edges[:-1]) / 2
        width = 0.9 * (edges[1] - edges[0])
        ax.set_xlim(grid[0], grid[-1])
    low, high = ax.get_ylim()
    ticks = [t for t in ax.get_yticks() if low <= t <= min(high, ceiling + 1e-9)]
    edges = np.column_stack([centres - width / 2, centres + width / 2]).ravel()
    heights = np.column_stack([0.09 * counts / max(counts.max(), 1), 0 * counts]).ravel()
    # matplotlib draws a single filled polygon faster than a rectangle for each bar.
    ax.fill_between(
        edges,
        heights,
        step="post",
        lw=0,
        transform=ax.get_xaxis_transform(),
        color="0.72",
        label="Where the data lie",
    )
    ax.set(yticks=ticks, ylim=(low - 0.11 * (high - low), high))

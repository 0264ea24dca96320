"""The built-in performance measures of a study. Each is a function of a `Replication`."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from sqcopula.core.types import Booleans, Floats
from sqcopula.errors import InputError
from sqcopula.estimators.base import QuantileRegressor, final_step
from sqcopula.estimators.base import pinball as pinball_loss
from sqcopula.estimators.copula import TwoPartCopulaRegressor
from sqcopula.inference.bootstrap import average_quantile_effect, bootstrap_bands
from sqcopula.inference.contrast import with_value
from sqcopula.inference.resampling import REFITS, Refits, random_half
from sqcopula.inputs.columns import take_rows
from sqcopula.study.designs import CopulaDesign
from sqcopula.study.running.replication import Estimate, Replication
from sqcopula.study.running.sampling import CovariateRows

# The number of points at which `bands` checks the coverage just above the quantile level
# P(Y = 0 | x), if its argument ``above_jump`` is given.
_JUMP_POINTS = 5


def bias(fit: Replication) -> Floats:
    """Return the relative error of the estimated quantiles at each level.

    The error is sum_x w(x) (estimate(x) - truth(x)) / sum_x w(x) |truth(x)|, where w(x) is the
    weight of the evaluation point x. The result is NaN at a level where all true quantiles are 0.
    """
    size = fit.weights @ np.abs(fit.truth)
    return fit.weights @ (fit.estimates - fit.truth) / np.where(size > 0, size, np.nan)


def parameters(fit: Replication) -> dict[str, Estimate] | None:
    """Return the estimated and true Kendall's tau of the occurrence and magnitude copulas.

    The true value is NaN unless the design is a `CopulaDesign`. The result is None unless the model
    is a copula estimator with one covariate, because several covariates give several taus.
    """
    pairs = _first_pairs(fit)
    if pairs is None or np.shape(fit.sample.X)[1] > 1:
        return None
    estimates = {}
    for part, tau in pairs["kendall_tau"].items():
        truth = fit.design.kendall_taus[part] if isinstance(fit.design, CopulaDesign) else np.nan
        estimates[f"{part}_tau"] = Estimate(tau, truth)
    return estimates


def families(fit: Replication) -> dict[str, str] | None:
    """Return the copula family that was fitted to the first covariate in each part of the model.

    The parts are occurrence and magnitude. The measure applies only to a copula estimator.
    """
    pairs = _first_pairs(fit)
    if pairs is None:
        return None
    return {f"{part}_family": family for part, family in pairs["family"].items()}


def seconds(fit: Replication) -> float:
    """Return the seconds spent on fitting the estimator and predicting at the evaluation points."""
    return fit.seconds


def pinball(fit: Replication, *, rows: int = 1000) -> Floats:
    """Return the mean pinball loss at each level, on ``rows`` new observations from the design."""
    new = fit.new_data(rows)
    return pinball_loss(new.y[:, None], fit.predict(new.X, **new.extras), fit.levels).mean(axis=0)


def calibration(fit: Replication, *, rows: int = 1000) -> Floats:
    """Return the share of new outcomes at or below the estimated quantile, at each level.

    For a calibrated estimator, the share equals the level. If outcomes tie with their estimates, as
    zeros do, the share could be any value between P(Y < estimate) and P(Y <= estimate), and the
    value closest to the level is used. This rule is applied separately to the rows with a zero
    estimate and to the other rows.
    """
    new = fit.new_data(rows)
    estimates = fit.predict(new.X, **new.extras)
    y = new.y[:, None]
    share = np.zeros(len(fit.levels))
    for group in (estimates == 0, estimates != 0):
        below = ((y < estimates) & group).mean(axis=0)
        up_to = ((y <= estimates) & group).mean(axis=0)
        share += np.clip(fit.levels * group.mean(axis=0), below, up_to)
    return share


def bands(
    fit: Replication,
    *,
    resamples: int = REFITS,
    confidence: float = 0.95,
    above_jump: float | None = None,
) -> dict[str, Any]:
    """Return the coverage and width of pointwise confidence bands, averaged over the points.

    For sqcopula's estimators, the bands come from `bootstrap_bands`, and the result also includes
    the coverage of the simultaneous band. For any other estimator, the bands come from refits to
    random halves of the sample.

    If ``above_jump`` is given and the model has two parts, the result has two more entries, each
    averaged over five points. ``jump_coverage`` is the coverage of the quantile at the level
    P(Y = 0 | x) + ``above_jump``, and ``proba_coverage`` is the coverage of P(Y > 0 | x).
    """
    model = fit.models[0]
    count = len(fit.levels)
    if not isinstance(final_step(model), QuantileRegressor):
        margin = _refits(fit, resamples).margin(confidence)
        return _coverage(fit, fit.estimates - margin, fit.estimates + margin)
    jumps = None
    points = np.arange(0)
    levels = fit.levels
    if above_jump is not None:
        points = np.searchsorted(
            fit.weights.cumsum(), (np.arange(_JUMP_POINTS) + 0.5) / _JUMP_POINTS
        )
        fine = (np.arange(4000) + 0.5) / 4000
        jumps = (fit.true_quantiles(take_rows(fit.points, points), fine) == 0).mean(axis=1)
        levels = np.append(levels, jumps + above_jump)
    options = _options(fit, resamples, confidence)
    both = bootstrap_bands(
        model,
        _named(fit, fit.sample.X),
        fit.sample.y,
        at=_named(fit, fit.points),
        quantiles=levels,
        **options,
    )
    band = both.quantiles
    result = _coverage(fit, band.lower[:, :count], band.upper[:, :count])
    inside = _within(
        fit.truth, band.simultaneous_lower[:, :count], band.simultaneous_upper[:, :count]
    )
    result["simultaneous_coverage"] = inside.all(axis=0)
    proba = both.positive_proba
    if jumps is not None and proba is not None:
        truth = fit.true_quantiles(take_rows(fit.points, points), levels[count:]).diagonal()
        lower = band.lower[points, count:].diagonal()
        upper = band.upper[points, count:].diagonal()
        result["jump_coverage"] = _within(truth, lower, upper).mean()
        inside = _within(1 - jumps, proba.lower[points], proba.upper[points])
        result["proba_coverage"] = inside.mean()
    return result


def effect(
    fit: Replication,
    *,
    covariate: int = 0,
    values: tuple[float, float] | None = None,
    resamples: int = REFITS,
    confidence: float = 0.95,
) -> dict[str, Any] | None:
    """Return the coverage and width of the confidence interval for an average quantile effect.

    The effect is the average change in a quantile when ``covariate`` moves from ``values[0]`` to
    ``values[1]``. By default, these values are the covariate's lower and upper quartiles over the
    evaluation points. If the model predicts means, the result also includes the bias, coverage and
    width for the effect on the mean. The result is None unless the model is a sqcopula regressor.
    """
    model = fit.models[0]
    sample = fit.sample
    if not isinstance(final_step(model), QuantileRegressor):
        return None
    if values is None:
        column = np.asarray(fit.points)[:, covariate].astype(float)
        values = tuple(
            np.quantile(column, [0.25, 0.75], weights=fit.weights, method="inverted_cdf")
        )
    has_mean = hasattr(final_step(model), "predict_mean")
    table = average_quantile_effect(
        model,
        _named(fit, sample.X),
        sample.y,
        covariate=covariate,
        values=values,
        measures=["quantile", "mean"] if has_mean else "quantile",
        quantiles=fit.levels,
        **_options(fit, resamples, confidence),
    )
    truth, true_mean = true_effects(fit, covariate, values)
    lower, upper = table.query("measure == 'quantile'")[["lower", "upper"]].to_numpy().T
    result = {"effect_coverage": _within(truth, lower, upper), "effect_width": upper - lower}
    if has_mean:
        row = table.iloc[-1]
        result |= mean_effect_scores(row["estimate"], row["lower"], row["upper"], true_mean)
    return result


def true_effects(
    fit: Replication, covariate: int, values: tuple[float, float]
) -> tuple[Floats, float]:
    """Return a covariate's true average effect on the quantiles, and on the mean."""
    rows = fit.new_data(4000).X
    # The mean is the integral of Q(Φ(z)) φ(z) dz, where Q is the quantile function, and Φ and φ are
    # the standard normal CDF and density. The integral is approximated on this grid of z.
    scores = np.linspace(-5, 5, 101)
    levels = np.append(fit.levels, ndtr(scores))
    before = fit.true_quantiles(with_value(rows, covariate, values[0]), levels)
    after = fit.true_quantiles(with_value(rows, covariate, values[1]), levels)
    on_quantiles, on_grid = np.split((after - before).mean(axis=0), [len(fit.levels)])
    return on_quantiles, float(np.average(on_grid, weights=np.exp(-(scores**2) / 2)))


def mean_effect_scores(
    estimate: float, lower: float, upper: float, truth: float
) -> dict[str, float]:
    """Return the bias, interval coverage and interval width of an estimated effect on the mean."""
    return {
        "mean_effect_bias": estimate - truth,
        "mean_effect_coverage": lower <= truth <= upper,
        "mean_effect_width": upper - lower,
    }


def _first_pairs(fit: Replication) -> pd.DataFrame | None:
    """Return the summary row of the first pair copula in each part of the fitted model.

    The result is None if the model is not a copula estimator.
    """
    model = final_step(fit.models[0])
    if not isinstance(model, TwoPartCopulaRegressor):
        return None
    return model.summary().drop_duplicates("part").set_index("part")


def _options(fit: Replication, resamples: int, confidence: float) -> dict[str, Any]:
    options = {"n_resamples": resamples, "confidence": confidence, "n_jobs": 1}
    if fit.method:
        options |= fit.method.usable(fit.models[0], fit.sample.extras)
    return options | {"seed": int(fit.rng.integers(2**31))}


def _named(fit: Replication, X: CovariateRows) -> CovariateRows:
    return fit.method.named(X) if fit.method else X


def _refits(fit: Replication, count: int) -> Refits:
    if fit.method is None:
        raise InputError("measures=bands can refit another package's model only within a study.")
    groups = fit.sample.extras.get("groups", np.arange(len(fit.sample.y)))
    units = np.unique(groups, return_inverse=True)[1]
    halves = (fit.sample.take(random_half(units, fit.rng)) for _ in range(count))
    curves = [fit.method.predict(fit.method.fit(half), fit.points, {}) for half in halves]
    deviations = np.array(curves).reshape(count, *fit.truth.shape) - fit.estimates
    return Refits(deviations, freedom=count, failures={})


def _coverage(fit: Replication, lower: Floats, upper: Floats) -> dict[str, Any]:
    inside = _within(fit.truth, lower, upper)
    return {"coverage": fit.weights @ inside, "width": fit.weights @ (upper - lower)}


def _within(truth: Floats, lower: Floats, upper: Floats) -> Booleans:
    return (lower <= truth) & (truth <= upper)

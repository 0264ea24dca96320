"""Trying a design before a study relies on it."""

import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.core.types import Booleans, Floats
from sqcopula.errors import InputError, describe
from sqcopula.rendering.tables import percent
from sqcopula.study.designs import Design
from sqcopula.study.plugins.seeding import seed_globals
from sqcopula.study.running.experiment import Experiment
from sqcopula.study.running.sampling import CovariateRows, Sample, quantiles_of
from sqcopula.study.settings.cell import Cell

_TRIES = 5
_SAMPLES = 40
_ROWS = 500
_STANDARD_ERRORS = 5.0  # Chance passes this in under one design of 10,000.
_MOST_COVARIATES = 10
_MOST_SECONDS = 10.0  # A slow quantile is checked on fewer samples.


def draw(design: Design, n: int, seed: int) -> tuple[Any, ...]:
    """Return what a design draws from a fixed seed, outside any replication."""
    seed_globals(seed)
    return design.sample(n, np.random.default_rng(seed))


def try_design(design: Design, name: str, n: int) -> CovariateRows:
    """Refuse a design that cannot draw, or that no seed reaches; return an X as it drew it."""
    checksums = {}
    X = None
    cause = ""
    for seed in range(_TRIES):  # A design may fail now and then; the study counts that.
        try:
            drawn = draw(design, n, seed)
            checksums[seed] = Sample.checked(drawn, n).checksum()
            X = drawn[0]
        except InputError as error:
            cause = str(error).rstrip(".")
        except Exception as error:
            cause = describe(error)
        if len(set(checksums.values())) > 1:
            break
    if not checksums:
        raise InputError(f"dgp={name} cannot draw a sample ({cause}). Check the design.")
    seed = min(checksums)
    repeats = Sample.checked(draw(design, n, seed), n).checksum() == checksums[seed]
    if not repeats or (len(checksums) > 1 and len(set(checksums.values())) == 1):
        raise InputError(
            f"dgp={name} ignores rng, so its samples cannot be both repeated and independent. "
            "Draw everything from the rng that sample is given."
        )
    return X


def check_design(experiment: Experiment) -> tuple[int, str | None]:
    """Return a checksum of one large draw, and a warning if it contradicts the true quantiles."""
    cell = experiment.cell
    design = experiment.design
    samples = large_draw(design, cell.n, experiment.as_sample)
    checksum = zlib.crc32(repr([sample.checksum() for sample in samples]).encode())
    if not experiment.has_truth:
        return checksum, None

    def quantile(X: CovariateRows) -> Floats:
        return quantiles_of(design.quantile, X, cell.levels, as_vector=experiment.takes_vector)

    require_fixed_truth(design, cell, lambda: quantile(experiment.points))
    if getattr(design, "quantile_departs", None):
        return checksum, None
    return checksum, quantile_mismatch(cell, quantile, samples)


def require_fixed_truth(design: Design, cell: Cell, truth: Callable[[], Floats]) -> None:
    """Refuse a design whose true quantiles depend on the sample that it drew last."""

    def truth_after(seed: int) -> Floats:
        with suppress(Exception):  # The study counts a design's failures.
            draw(design, cell.n, seed)
        seed_globals(0)
        return truth()

    first = truth_after(0)
    for seed in range(1, 2 * _TRIES):
        if not np.array_equal(truth_after(seed), first):
            if not np.array_equal(truth_after(0), first):
                return  # It is simulated, and differs from call to call whatever was drawn.
            raise InputError(
                f"dgp={cell.dgp.name}: its truth changes with the sample, but all replications "
                "are scored against one curve. Draw the parameters in the constructor and sweep "
                "over them, or leave out quantile and give a measure."
            )


def large_draw(design: Design, n: int, as_sample: Callable[[Any, int], Sample]) -> list[Sample]:
    """Return many samples, of n rows if the design cannot draw the usual size."""
    samples = []
    for rows in (_ROWS, n):
        for seed in range(_SAMPLES):
            with suppress(Exception):  # The study counts a design's failures.
                samples.append(as_sample(draw(design, rows, seed), rows))
        if samples:
            break
    return samples


def quantile_mismatch(
    cell: Cell, quantile: Callable[[CovariateRows], Floats], samples: list[Sample]
) -> str | None:
    """Return a warning if the quantiles do not split the samples as their levels say.

    At a true quantile Q of level tau, P(Y < Q) <= tau <= P(Y <= Q) for every x. So that also holds
    in any set of rows that is chosen by x. The spread between the samples gives a standard error
    that allows for dependent rows.
    """
    if not samples:
        return None
    name = cell.dgp.name
    curves = []
    deadline = time.monotonic() + _MOST_SECONDS
    try:
        for sample in samples:
            curves.append(quantile(sample.X))
            if time.monotonic() > deadline and len(curves) > 1:
                break
    except Exception as error:
        return (
            f"dgp={name}: quantile fails on rows that sample draws ({error}), so it is unchecked."
        )
    quantiles = np.array(curves)
    samples = samples[: len(curves)]
    y = np.array([sample.y for sample in samples])
    X = _as_numbers([sample.X for sample in samples])

    misses = []
    for k, level in enumerate(cell.levels):
        curve = quantiles[:, :, k]
        for where, rows in _row_sets(X, curve):
            for side, sign, hits in (("below", 1, y < curve), ("at or below", -1, y <= curve)):
                share, standard_error = _share(hits, rows, level)
                misses.append((sign * (share - level) / standard_error, where, share, side, level))
    distance, where, share, side, level = max(misses)
    if distance < _STANDARD_ERRORS:
        return None
    return (
        f"dgp={name}: quantile does not match sample. {where}, {share:.1%} of the outcomes lie "
        f"{side} its {percent(level)} quantile, so the scores have the wrong truth. Is the level "
        "rescaled for the zeros? If the difference is meant, set quantile_departs on the design."
    )


def _as_numbers(tables: list[CovariateRows]) -> Floats:
    """Stack the samples' covariates. In a DataFrame, each value stands for its rank."""
    if not isinstance(tables[0], pd.DataFrame):
        return np.array(tables)
    ranks = [pd.factorize(column, sort=True)[0] for _, column in pd.concat(tables).items()]
    return np.transpose(ranks).reshape(len(tables), -1, len(ranks))


def _row_sets(X: Floats, curve: Floats) -> Iterator[tuple[str, Booleans]]:
    """Yield all rows, and the ends of each covariate: errors of opposite sign may cancel."""
    yield "In a large draw", np.ones(curve.shape, bool)
    columns = {f"covariate {j}": X[:, :, j] for j in range(min(X.shape[2], _MOST_COVARIATES))}
    for name, values in (columns | {"the quantile": curve}).items():
        low, high = np.quantile(values, [1 / 3, 2 / 3])
        yield f"Where {name} is low", values <= low
        yield f"Where {name} is high", values >= high


def _share(hits: Booleans, rows: Booleans, level: float) -> tuple[float, float]:
    """Return the share of hits among some rows, and the larger of two standard errors for it."""
    counts = (hits & rows).sum(axis=1)
    sizes = rows.sum(axis=1)
    total = max(sizes.sum(), 1)
    share = counts.sum() / total if sizes.any() else level
    between_samples = np.sum((counts - share * sizes) ** 2) / total**2
    # The binomial variance, with one more hit for levels so extreme that few are expected.
    binomial = (level * (1 - level) + 1 / total) / total
    return share, float(np.sqrt(max(between_samples, binomial)))

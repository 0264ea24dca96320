"""Checks that a user's design draws valid, reproducible samples that match its true quantiles."""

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

_TRIES = 5  # A design is rejected if it fails to draw a sample with each of this many seeds.
# The check of a design's true quantiles draws _CHECK_SAMPLES samples of _ROWS_PER_SAMPLE rows each.
_CHECK_SAMPLES = 40
_ROWS_PER_SAMPLE = 500
# The check warns if the proportion of outcomes below a true quantile is this many standard errors
# from the quantile's level. A correct design gets that warning with a probability below 1e-4.
_STANDARD_ERRORS = 5.0
# The quantiles are also checked at the low and high values of at most this many covariates.
_MOST_COVARIATES = 10
# After this many seconds, a slow quantile function is not evaluated on any further samples.
_MOST_SECONDS = 10.0


def draw(design: Design, n: int, seed: int) -> tuple[Any, ...]:
    """Draw n rows from a design, using ``seed`` for its ``rng`` and for the global generators."""
    seed_globals(seed)
    return design.sample(n, np.random.default_rng(seed))


def try_design(design: Design, name: str, n: int) -> CovariateRows:
    """Check that a design draws valid samples, and return the covariates of one sample.

    Raise InputError if every attempt to draw fails, if the same seed gives different samples, or if
    different seeds give the same sample.
    """
    checksums = {}
    X = None
    cause = ""
    # An occasional failed draw is allowed, since the study records it as a failed replication.
    for seed in range(_TRIES):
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
            "Draw all random numbers from the rng argument of its sample method."
        )
    return X


def check_design(experiment: Experiment) -> tuple[int, str | None]:
    """Draw many samples from a design, and check the design's true quantiles against them.

    Return a checksum of the samples, and a warning message if the samples contradict the quantiles
    (otherwise None).
    """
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
    """Raise InputError if a design's true quantiles depend on the sample that it drew last."""

    def truth_after(seed: int) -> Floats:
        with suppress(Exception):  # Failed draws are reported by the replications, not here.
            draw(design, cell.n, seed)
        seed_globals(0)
        return truth()

    first = truth_after(0)
    for seed in range(1, 2 * _TRIES):
        if not np.array_equal(truth_after(seed), first):
            if not np.array_equal(truth_after(0), first):
                # The true quantiles differ even when the same sample is drawn again. They are
                # random (simulated, for example), so the difference is no evidence that they depend
                # on the sample.
                return
            raise InputError(
                f"dgp={cell.dgp.name}: its truth changes with the sample, but all replications "
                "are scored against one curve. Draw the parameters in the constructor and sweep "
                "over them, or leave out quantile and give a measure."
            )


def large_draw(design: Design, n: int, as_sample: Callable[[Any, int], Sample]) -> list[Sample]:
    """Draw the samples against which a design's true quantiles are checked.

    Each sample has `_ROWS_PER_SAMPLE` rows, or ``n`` rows if the design cannot draw that size.
    """
    samples = []
    for rows in (_ROWS_PER_SAMPLE, n):
        for seed in range(_CHECK_SAMPLES):
            with suppress(Exception):  # Failed draws are reported by the replications, not here.
                samples.append(as_sample(draw(design, rows, seed), rows))
        if samples:
            break
    return samples


def quantile_mismatch(
    cell: Cell, quantile: Callable[[CovariateRows], Floats], samples: list[Sample]
) -> str | None:
    """Return a warning message if the samples contradict a design's true quantiles, or else None.

    The true quantile Q(x) of level tau satisfies P(Y < Q(x) | x) <= tau <= P(Y <= Q(x) | x) for
    every x. The inequalities therefore hold within any subset of rows that is selected by x, and
    they are tested on several subsets. The standard errors treat each sample as a cluster, so they
    remain valid if the rows within a sample are dependent.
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
        f"{side} its {percent(level)} quantile, so errors are measured against a wrong curve. Is "
        "the level rescaled for the zeros? If the difference is intended, set quantile_departs on "
        "the design."
    )


def _as_numbers(tables: list[CovariateRows]) -> Floats:
    """Stack the samples' covariates into an array of shape (samples, rows, covariates).

    The values of a DataFrame are replaced by their ranks within each column, so that text and
    categories become numbers.
    """
    if not isinstance(tables[0], pd.DataFrame):
        return np.array(tables)
    ranks = [pd.factorize(column, sort=True)[0] for _, column in pd.concat(tables).items()]
    return np.transpose(ranks).reshape(len(tables), -1, len(ranks))


def _row_sets(X: Floats, curve: Floats) -> Iterator[tuple[str, Booleans]]:
    """Yield a description and a mask for each subset of rows on which the quantiles are checked.

    The first subset is all rows. The others are the bottom and top terciles of each covariate, and
    of the true quantile ``curve``. Terciles reveal biases of opposite sign that cancel overall.
    """
    yield "In a large draw", np.ones(curve.shape, bool)
    columns = {f"covariate {j}": X[:, :, j] for j in range(min(X.shape[2], _MOST_COVARIATES))}
    for name, values in (columns | {"the quantile": curve}).items():
        low, high = np.quantile(values, [1 / 3, 2 / 3])
        yield f"Where {name} is low", values <= low
        yield f"Where {name} is high", values >= high


def _share(hits: Booleans, rows: Booleans, level: float) -> tuple[float, float]:
    """Return the mean of the indicator ``hits`` over the selected ``rows``, and its standard error.

    Both masks have the shape (samples, rows). Two standard errors are computed, and the larger is
    returned. The first is binomial, with success probability ``level``. The second is
    cluster-robust, with each sample as a cluster.
    """
    counts = (hits & rows).sum(axis=1)
    sizes = rows.sum(axis=1)
    total = max(sizes.sum(), 1)
    share = counts.sum() / total if sizes.any() else level
    between_samples = np.sum((counts - share * sizes) ** 2) / total**2
    # At a level near 0 or 1, the expected count in the tail is small, and so is its binomial
    # variance. The term 1 / total guards against this by adding 1 to the variance of the count.
    binomial = (level * (1 - level) + 1 / total) / total
    return share, float(np.sqrt(max(between_samples, binomial)))

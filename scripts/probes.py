"""One measurement of the benchmark, in a process of its own: prints CPU seconds and peak memory."""

import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from resource import RUSAGE_SELF, getrusage
from typing import Any

import numpy as np
import pandas as pd

import sqcopula

REPLICATIONS = 100


def timed(function: Callable[[], Any], calls: int = 3) -> float:
    """Return the least CPU seconds of several calls."""
    seconds = []
    for _ in range(calls):
        start = time.process_time()
        function()
        seconds.append(time.process_time() - start)
    return min(seconds)


def _batch(n: int) -> tuple[Callable[[], np.ndarray], list[Any]]:
    """Return a function that runs a task as the runner does, and that task's samples."""
    from sqcopula.study import load_cells
    from sqcopula.study.running.experiment import Experiment
    from sqcopula.study.running.replication import run_replication

    experiment = Experiment(load_cells(f"n={n}")[0])

    def run() -> np.ndarray:
        samples = [experiment.draw_sample(index) for index in range(REPLICATIONS)]
        curves = [
            [run_replication(experiment, name, i, each).estimates for i, each in enumerate(samples)]
            for name in experiment.estimators
        ]
        return np.swapaxes(curves, 0, 1).reshape(REPLICATIONS, -1)

    samples = map(experiment.draw_sample, range(REPLICATIONS))
    return run, [(each.X[:, 0], each.y) for each in samples]


def ours(n: int) -> float:
    """Time a replication: the draw, both fits and their predictions."""
    return timed(_batch(n)[0]) / REPLICATIONS


def r(n: int) -> float:
    """Time the same in R, given the samples, and check that its curves are ours."""
    run, samples = _batch(n)
    with tempfile.TemporaryDirectory() as folder:
        given = Path(folder, "samples.csv")
        estimates = Path(folder, "estimates.csv")
        parts = [
            pd.DataFrame({"replication": i, "x": x, "y": y}) for i, (x, y) in enumerate(samples)
        ]
        pd.concat(parts).to_csv(given)
        command = ["Rscript", str(Path(__file__).with_name("peer.R")), str(given), str(estimates)]
        seconds = min(float(subprocess.check_output(command)) for _ in range(3))
        if (gap := np.abs(np.loadtxt(estimates, delimiter=",") - run()).mean()) > 1e-4:
            raise SystemExit(f"R's curves differ from ours by {gap:.1e} on average.")
    return seconds


def bridge(n: int) -> float:
    """Time a fit and a prediction through R functions that do nothing, on five covariates."""
    from sqcopula.study import REstimator

    X, y = _sample(n, 5)
    levels = [0.5, 0.7, 0.9]
    script = Path(__file__).with_name("nothing.R")
    REstimator(script)  # This starts R.
    start = time.perf_counter()
    for seed in range(REPLICATIONS):
        REstimator(script, seed).fit(X, y).predict(X[:101], quantiles=levels)
    return (time.perf_counter() - start) / REPLICATIONS


def python(n: int) -> float:
    """Time the same in pyvinecopulib and statsmodels."""
    import peer

    samples = _batch(n)[1][:5]
    return timed(lambda: [peer.replication(*each) for each in samples]) / len(samples)


def _sample(rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    X = rng.standard_normal((rows, columns)) + 0.5 * rng.standard_normal((rows, 1))
    index = np.sin(X[:, 0]) + X[:, 1:] @ np.linspace(0.5, 0.2, columns - 1) * (5 / columns) ** 0.5
    return X, np.exp(index + rng.standard_normal(rows)) * (index + rng.logistic(size=rows) > -1)


def fit(rows: int, columns: int) -> float:
    """Time a default fit, after a small one that loads what it needs."""
    sqcopula.TwoPartCopulaRegressor().fit(*_sample(300, 3))
    X, y = _sample(rows, columns)
    return timed(lambda: sqcopula.TwoPartCopulaRegressor().fit(X, y), 1)


def predict(rows: int, columns: int) -> float:
    """Time three quantiles for each row, from a default fit to 10,000 rows."""
    model = sqcopula.TwoPartCopulaRegressor().fit(*_sample(10_000, columns))
    X, _ = _sample(rows, columns)
    return timed(lambda: model.predict(X, quantiles=[0.5, 0.7, 0.9]), 1)


def forest(rows: int, columns: int) -> float:
    """Time a quantile forest of 100 trees with leaves of 40."""
    from quantile_forest import RandomForestQuantileRegressor

    X, y = _sample(rows, columns)
    return timed(lambda: RandomForestQuantileRegressor(min_samples_leaf=40).fit(X, y), 1)


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # QuantReg often reaches its iteration limit.
    print(globals()[sys.argv[1]](*map(int, sys.argv[2:])), getrusage(RUSAGE_SELF).ru_maxrss)

"""Take one measurement for benchmark.py, and print its seconds and peak memory.

The arguments are the name of a function in this file, and that function's integer arguments.
"""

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
    """Call ``function`` several times, and return the shortest CPU time in seconds."""
    seconds = []
    for _ in range(calls):
        start = time.process_time()
        function()
        seconds.append(time.process_time() - start)
    return min(seconds)


def _batch(n: int) -> tuple[Callable[[], np.ndarray], list[Any]]:
    """Return a function that runs ``REPLICATIONS`` replications, and their samples of size n.

    The function draws and fits each sample as the study runner does, and returns the curves.
    """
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
    """Time one replication in sqcopula: a draw, both estimators' fits and their predictions."""
    return timed(_batch(n)[0]) / REPLICATIONS


def r(n: int) -> float:
    """Time both estimators in R on sqcopula's samples, and check that R gives the same curves."""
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
            raise SystemExit(f"R's curves differ from sqcopula's by {gap:.1e} on average.")
    return seconds


def bridge(n: int) -> float:
    """Time the overhead of calling R, with an R estimator that does no work on five covariates."""
    from sqcopula.study import REstimator

    X, y = _sample(n, 5)
    levels = [0.5, 0.7, 0.9]
    script = Path(__file__).with_name("nothing.R")
    REstimator(script)  # Start R now, so that its start-up is not timed.
    start = time.perf_counter()
    for seed in range(REPLICATIONS):
        REstimator(script, seed).fit(X, y).predict(X[:101], quantiles=levels)
    return (time.perf_counter() - start) / REPLICATIONS


def python(n: int) -> float:
    """Time both estimators on one sample, as peer.py writes them with other Python libraries."""
    import peer

    samples = _batch(n)[1][:5]
    return timed(lambda: [peer.replication(*each) for each in samples]) / len(samples)


def _sample(rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    X = rng.standard_normal((rows, columns)) + 0.5 * rng.standard_normal((rows, 1))
    index = np.sin(X[:, 0]) + X[:, 1:] @ np.linspace(0.5, 0.2, columns - 1) * (5 / columns) ** 0.5
    return X, np.exp(index + rng.standard_normal(rows)) * (index + rng.logistic(size=rows) > -1)


def fit(rows: int, columns: int) -> float:
    """Time a fit of the default model, after a small warm-up fit that loads the compiled code."""
    sqcopula.TwoPartCopulaRegressor().fit(*_sample(300, 3))
    X, y = _sample(rows, columns)
    return timed(lambda: sqcopula.TwoPartCopulaRegressor().fit(X, y), 1)


def predict(rows: int, columns: int) -> float:
    """Time the prediction of three quantiles per row by a default model fitted to 10,000 rows."""
    model = sqcopula.TwoPartCopulaRegressor().fit(*_sample(10_000, columns))
    X, _ = _sample(rows, columns)
    return timed(lambda: model.predict(X, quantiles=[0.5, 0.7, 0.9]), 1)


def forest(rows: int, columns: int) -> float:
    """Time the fit of a quantile forest with 100 trees and at least 40 rows in each leaf."""
    from quantile_forest import RandomForestQuantileRegressor

    X, y = _sample(rows, columns)
    return timed(lambda: RandomForestQuantileRegressor(min_samples_leaf=40).fit(X, y), 1)


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # QuantReg often warns that it reached its iteration limit.
    print(globals()[sys.argv[1]](*map(int, sys.argv[2:])), getrusage(RUSAGE_SELF).ru_maxrss)

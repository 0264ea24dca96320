"""Measure speed and memory beside peers, and print the results as Markdown.

Name parts (replication, scaling, study) to run only those. Run it on an idle machine.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from resource import RUSAGE_SELF, getrusage
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import sqcopula
from sqcopula.study.running.trial import Trial
from sqcopula.study.settings.plan import load_cells

Rows = Iterator[dict[str, Any]]
MAXRSS_PER_MB = 2**20 if sys.platform == "darwin" else 2**10


def timed(function: Callable[[], Any], calls: int = 5) -> tuple[float, Any]:
    """Return the least CPU seconds of several calls on one thread, and the result."""
    seconds = []
    with threadpool_limits(1):
        for _ in range(calls):
            start, result = time.process_time(), function()
            seconds.append(time.process_time() - start)
    return min(seconds), result


def in_r(samples: list[Any]) -> tuple[float, np.ndarray] | None:
    """Return R's CPU seconds per replication and its estimates; None without R and quantreg."""
    check = ["Rscript", "-e", "library(quantreg)"]
    if not shutil.which("Rscript") or subprocess.run(check, capture_output=True).returncode:
        print("Skipping R: install r-base-core and r-cran-quantreg to add it.", file=sys.stderr)
        return None
    with tempfile.TemporaryDirectory() as folder:
        given, found = Path(folder, "samples.csv"), Path(folder, "estimates.csv")
        parts = [
            pd.DataFrame({"replication": i, "x": x, "y": y}) for i, (x, y) in enumerate(samples)
        ]
        pd.concat(parts).to_csv(given)
        command = ["Rscript", str(Path(__file__).with_name("peer.R")), str(given), str(found)]
        one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        seconds = [float(subprocess.check_output(command, env=one_thread)) for _ in range(5)]
        return min(seconds), np.loadtxt(found, delimiter=",")


def replication() -> Rows:
    """CPU time of one replication of GC, both estimators, and the peers' mean gap to ours."""
    for n, count in ((100, 200), (400, 200), (4000, 6)):
        yield from _replication(n, count)


def _replication(n: int, count: int) -> Rows:
    import peer

    trial = Trial(load_cells(f"n={n}")[0])
    samples = [(X[:, 0], y) for X, y, _ in map(trial.sample, range(count))]
    ours, batch = timed(lambda: trial.run(range(count)))
    few = samples[: max(count // 10, 2)]
    with warnings.catch_warnings(action="ignore"):  # QuantReg often reaches its iteration limit.
        python, estimates = timed(lambda: np.array([peer.replication(*each) for each in few]))
    results = {
        "sqcopula": (ours / count, batch.estimates.reshape(count, -1)),
        "R, quantreg": in_r(samples),
        "pyvinecopulib, statsmodels": (python / len(few), estimates),
    }
    for name, result in results.items():
        if result:
            seconds, found = result
            gap = np.mean(np.abs(found - batch.estimates.reshape(count, -1)[: len(found)]))
            ratio = f"{seconds * count / ours:.1f}"
            yield {
                "n": n,
                "code": name,
                "ms": f"{1000 * seconds:.1f}",
                "times ours": ratio,
                "gap": f"{gap:.0e}",
            }


def scaling() -> Rows:
    """CPU seconds to fit, and to predict three levels for the same rows; peak memory in MB."""
    names = ["TwoPartCopulaRegressor", "ZeroInflatedQuantileRegressor", "LinearQuantileRegressor"]
    for name in [*names, "RandomForestQuantileRegressor"]:
        for shape in ((5_000, 4), (10_000, 5), (100_000, 5)):
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:  # For its own peak memory.
                yield fresh.submit(_scaling, name, *shape).result()


def _scaling(name: str, rows: int, columns: int) -> dict[str, Any]:
    from quantile_forest import RandomForestQuantileRegressor

    rng = np.random.default_rng(0)
    X = rng.standard_normal((rows, columns)) + 0.5 * rng.standard_normal((rows, 1))
    index = np.sin(X[:, 0]) + X[:, 1:] @ np.linspace(0.5, 0.2, columns - 1)
    y = np.exp(index + rng.standard_normal(rows)) * (index + rng.logistic(size=rows) > -1)
    forest = RandomForestQuantileRegressor(min_samples_leaf=40, random_state=0)
    model = getattr(sqcopula, name, lambda: forest)()
    fit, _ = timed(lambda: model.fit(X, y), 1 if model is forest else 3)
    predict, _ = timed(lambda: model.predict(X, quantiles=[0.5, 0.7, 0.9]))
    tenth, _ = timed(lambda: model.predict(X[: rows // 10], quantiles=[0.5, 0.7, 0.9]))
    memory = getrusage(RUSAGE_SELF).ru_maxrss // MAXRSS_PER_MB
    size = f"{rows:,} × {columns}"
    return {
        "model": name,
        "size": size,
        "fit": f"{fit:.3f}",
        "predict": f"{predict:.4f}",
        "predict a tenth": f"{tenth:.4f}",
        "MB": memory,
    }


def study() -> Rows:
    """Wall-clock seconds of whole commands, and the peak memory of their largest process in MB."""
    runs = [
        ("one", "tables n_jobs=1"),
        ("two", "tables n_jobs=2"),
        ("two", "tables n_jobs=2"),
        ("few", "simulate n_jobs=2 replications=5000"),
        ("many", "simulate n_jobs=2 replications=50000"),
        ("short", "simulate -m n_jobs=2 replications=50 seed=range(50)"),
        ("long", "simulate -m n_jobs=2 replications=50 seed=range(500)"),
    ]
    with tempfile.TemporaryDirectory() as scratch:
        for folder, line in runs:
            again = " (finished already)" * Path(scratch, folder).exists()
            command = [
                sys.executable,
                "-m",
                "sqcopula",
                *line.split(),
                f"output_dir={scratch}/{folder}",
            ]
            start = time.perf_counter()
            child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(child.pid, 0)
            if status:
                raise SystemExit(f"sqcopula {line} failed.")
            seconds, memory = time.perf_counter() - start, usage.ru_maxrss // MAXRSS_PER_MB
            yield {"command": f"`{line}`{again}", "seconds": f"{seconds:.1f}", "MB": memory}


if __name__ == "__main__":
    parts = {part.__name__: part for part in (study, scaling, replication)}
    for name in sys.argv[1:] or parts:
        rows = list(parts[name]())
        print(f"## {name.capitalize()}\n\n{parts[name].__doc__}\n")
        for cells in [rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)]:
            print("|", " | ".join(map(str, cells)), "|")
        print(flush=True)

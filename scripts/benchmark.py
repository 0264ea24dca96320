"""Measure sqcopula's speed and memory against other software, and print Markdown tables.

The two sides of each comparison run alternately, so that a change in the machine's speed affects
both equally. Run the benchmark on an idle machine. With --data it takes about 15 minutes on two
cores.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

HERE = Path(__file__).parent
MAXRSS_PER_MB = 2**20 if sys.platform == "darwin" else 2**10
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
EXAMPLE = HERE.parent / "sqcopula" / "datasets" / "health_spending.csv"
EXAMPLE_OPTIONS = "--outcome spending --covariates age coinsurance health"
ANALYSES = {
    "lgpif.csv": "--outcome y --covariates LnCoverage lnDeduct entity_type --cluster PolicyNum",
    "meps_2004.csv": "--outcome exp_tot --covariates age lninc pcs12 mcs12 female --weights wtdper",
}


@dataclass(frozen=True)
class Cost:
    """The time of a run in seconds, and the peak memory of its largest process in MB."""

    seconds: float
    memory: int = 0


@dataclass(frozen=True)
class Race:
    """A benchmark case, which compares the cost of ``ours`` with the cost of ``theirs``.

    If ``theirs`` is None, ``ours`` is timed alone. A ``long`` case is repeated --long-rounds times
    instead of --rounds times.
    """

    name: str
    ours: Callable[[], Cost]
    theirs: Callable[[], Cost] | None
    long: bool = False


def command(line: str, *, copies: int = 1, first: bool = False) -> Cost:
    """Run ``sqcopula LINE`` in an empty folder, and return its wall-clock time and peak memory.

    ``copies`` processes run the command at once. With ``first``, numba's cache starts empty, so the
    time includes compilation.
    """
    environment = dict(os.environ)
    with tempfile.TemporaryDirectory() as scratch:
        environment |= {"NUMBA_CACHE_DIR": scratch} if first else {}
        start = time.perf_counter()
        children = []
        for copy in range(copies):
            (folder := Path(scratch, str(copy))).mkdir()
            words = [sys.executable, "-P", "-m", "sqcopula", *line.split()]
            quiet = subprocess.DEVNULL
            children.append(
                subprocess.Popen(words, cwd=folder, env=environment, stdout=quiet, stderr=quiet)
            )
        ends = [os.wait4(child.pid, 0) for child in children]
        if any(status for _, status, _ in ends):
            raise SystemExit(f"sqcopula {line} failed.")
        return Cost(time.perf_counter() - start, ends[0][2].ru_maxrss // MAXRSS_PER_MB)


def probe(*arguments: object) -> Cost:
    """Run a function of probes.py in a single-threaded subprocess, and return the measured cost."""
    environment = os.environ | ONE_THREAD
    words = [sys.executable, str(HERE / "probes.py"), *map(str, arguments)]
    seconds, memory = subprocess.check_output(words, env=environment).split()
    return Cost(float(seconds), int(memory) // MAXRSS_PER_MB)


def peers(_: Path | None) -> Iterator[Race]:
    """Compare a replication of design GC, and a fit of the default model, with other software."""
    has_r = (
        shutil.which("Rscript")
        and not subprocess.run(
            ["Rscript", "-e", "library(quantreg)"], capture_output=True
        ).returncode
    )
    for n in (100, 400):
        if has_r:
            yield Race(
                f"Replication, n = {n}: R", partial(probe, "ours", n), partial(probe, "r", n)
            )
    if has_r:
        yield Race("The bridge to R, n = 400 (wall clock)", partial(probe, "bridge", 400), None)
    else:
        print("Skipping R: install r-base-core and r-cran-quantreg to add it.", file=sys.stderr)
    yield Race(
        "Replication, n = 400: statsmodels",
        partial(probe, "ours", 400),
        partial(probe, "python", 400),
        True,
    )
    yield Race(
        "Fit, 10,000 × 5: quantile-forest",
        partial(probe, "fit", 10_000, 5),
        partial(probe, "forest", 10_000, 5),
        True,
    )


def times(data: Path | None) -> Iterator[Race]:
    """Time whole commands and large fits, which have no counterpart in other software."""
    lines = {"simulate replications=2": "simulate replications=2", "tables": "tables"}
    lines["analyze health_spending.csv"] = f"analyze {EXAMPLE} {EXAMPLE_OPTIONS}"
    for name, options in ANALYSES.items():
        if data and (data / name).is_file():
            lines[f"analyze {name}"] = f"analyze {(data / name).resolve()} {options}"
    command("simulate replications=2 n_jobs=1")  # This run keeps compilation out of the timings.
    for name, line in lines.items():
        yield Race(f"`{name}`", partial(command, line), None, "=" not in name)
    for shape in ((5000, 100), (1_000_000, 5)):
        yield Race("Fit, {:,} × {}".format(*shape), partial(probe, "fit", *shape), None, True)
    yield Race("Predict, 1,000,000 × 5", partial(probe, "predict", 10**6, 5), None, True)


def growth(_: Path | None) -> Iterator[Race]:
    """Measure the cost of ten times the work, of parallel workers and of first-run compilation."""
    large, small = (partial(probe, "fit", n, 5) for n in (10**6, 10**5))
    yield Race("Ten times the rows", large, small, True)
    many, few = (f"simulate n_jobs=2 replications={count}" for count in (20_000, 2000))
    yield Race("Ten times the replications", partial(command, many), partial(command, few), True)
    many, few = (
        f"simulate -m n_jobs=2 n=100 replications=20 seed=range({count})" for count in (200, 20)
    )
    yield Race("Ten times the cells", partial(command, many), partial(command, few), True)
    # With 1,200 replications, the run lasts more than a minute.
    whole = partial(command, "tables n_jobs=2 replications=1200")
    halves = partial(command, "tables n_jobs=1 replications=600", copies=2)
    yield Race("Two workers: two processes", whole, halves, True)
    small = partial(command, "simulate replications=2")
    yield Race("The first run: a later one", partial(small, first=True), small)


def row(race: Race, rounds: int) -> str:
    """Run a benchmark case ``rounds`` times, and return its row of the Markdown table."""
    if race.theirs is None:
        costs = [race.ours() for _ in range(rounds)]
        median = statistics.median(cost.seconds for cost in costs)
        return f"| {race.name} | {median:.3g} | | | | {costs[0].memory} |"
    runs = [(race.ours(), race.theirs()) for _ in range(rounds)]
    ratios = [ours.seconds / theirs.seconds for ours, theirs in runs]
    spread = f"{min(ratios):.3g} to {max(ratios):.3g}" if rounds > 1 else "one run"
    seconds = [
        f"{statistics.median(cost.seconds for cost in side):.3g}"
        for side in zip(*runs, strict=True)
    ]
    memory = " / ".join(str(cost.memory) for cost in runs[0])
    cells = [race.name, *seconds, f"{statistics.median(ratios):.3g}", spread, memory]
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    parts = {part.__name__: part for part in (peers, times, growth)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)} (default: all)")
    parser.add_argument("--data", type=Path, help="a folder with lgpif.csv and meps_2004.csv")
    parser.add_argument("--rounds", type=int, default=3, help="runs of a short case (default: 3)")
    parser.add_argument(
        "--long-rounds", type=int, default=2, help="runs of a long case (default: 2)"
    )
    options = parser.parse_args()
    for name in options.parts or parts:
        print(f"\n{parts[name].__doc__}\n\n| Race | Seconds | Against | Ratio | Spread | MB |")
        print("|---|--:|--:|--:|--:|--:|")
        for race in parts[name](options.data):
            print(row(race, options.long_rounds if race.long else options.rounds), flush=True)

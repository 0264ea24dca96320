"""Worker processes and a progress bar, shared by the study and the bootstrap."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, nullcontext
from functools import cache
from numbers import Integral
from typing import Any, TypeVar

from joblib import Parallel, delayed, parallel_config
from rich import progress
from rich.console import Console
from threadpoolctl import ThreadpoolController

from sqcopula.core.exports import load
from sqcopula.core.signals import ctrl_c_blocked
from sqcopula.errors import InputError

WORKER_DIED = "A worker died, perhaps for lack of memory. Try again with fewer workers."
_MOST_WORKERS = 512
_T = TypeVar("_T")
_TASK_LOCK = threading.RLock()


def check_n_jobs(n_jobs: object, setting: str = "n_jobs") -> None:
    """Raise `InputError` unless ``n_jobs`` is a worker count, -1 (all cores) or None (serial)."""
    is_whole = isinstance(n_jobs, Integral) and not isinstance(n_jobs, bool)
    is_allowed = is_whole and (n_jobs == -1 or n_jobs in range(1, _MOST_WORKERS + 1))
    if n_jobs is not None and not is_allowed:
        raise InputError(
            f"{setting}={n_jobs} is not allowed: give 1 to {_MOST_WORKERS}, or -1 for all cores."
        )


def batches(count: int, size: int) -> list[range]:
    """Split ``range(count)`` into consecutive batches of ``size`` indices.

    The last batch may be shorter. A ``size`` below 1 is treated as 1.
    """
    indices = range(count)
    size = max(size, 1)
    return [indices[start : start + size] for start in indices[::size]]


def map_calls(
    calls: Sequence[Callable[[], _T]], n_jobs: int | None, *, threads: bool = False
) -> Iterator[tuple[int, _T]]:
    """Run the calls on local workers, and yield (position, result) as each call finishes.

    With one worker, the calls run in the current process. ``threads=True`` uses threads instead of
    processes, which suits calls that spend their time waiting.
    """
    options: dict[str, Any] = {"backend": "threading"}
    if not threads:
        options = {"backend": "loky", "initializer": _start_worker, "initargs": (os.getpid(),)}
    with parallel_config(**options):
        parallel = Parallel(int(n_jobs or 1), return_as="generator_unordered", batch_size=1)
    starts_processes = not threads and parallel.n_jobs != 1
    finished = None
    try:
        with ctrl_c_blocked() if starts_processes else nullcontext():
            finished = parallel(delayed(_numbered)(i, call) for i, call in enumerate(calls))
        # An explicit loop is needed: if the caller stops early, ``yield from`` would close joblib's
        # generator before the ``finally`` block can suppress the resulting warning.
        for position, result in finished:  # noqa: UP028
            yield position, result
    except BrokenExecutor as error:
        raise ChildProcessError(WORKER_DIED) from error
    finally:
        # Closing joblib's generator early emits a warning about the unfinished calls.
        with warnings.catch_warnings(action="ignore"):
            if finished is not None:
                finished.close()


def _numbered(position: int, call: Callable[[], _T]) -> tuple[int, _T]:
    return position, call()


def in_threads(steps: Sequence[Callable[[], Any]], n_jobs: int) -> list[Any]:
    """Call the functions in ``steps`` on ``n_jobs`` threads, and return the results in order."""
    if n_jobs in (1, None) or len(steps) == 1:
        return [step() for step in steps]
    return Parallel(int(n_jobs), backend="threading")(delayed(step)() for step in steps)


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit BLAS to one thread, and allow only one Python thread at a time inside the block.

    Multithreaded BLAS would make the last digits of sums depend on the number of threads. Python
    threads take turns because they share one list of warning filters, which code inside the block
    may change.
    """
    with _TASK_LOCK, _thread_pools().limit(limits=1):
        yield


@contextmanager
def progress_bar(label: str, total: int, show: bool) -> Iterator[Callable[[int], None]]:
    """Show a progress bar on standard error, and yield a function that advances the bar."""
    columns = [
        *progress.Progress.get_default_columns(),
        progress.TextColumn("left"),
        progress.MofNCompleteColumn(),
    ]
    console = Console(stderr=True)
    hidden = not (show and total)
    with progress.Progress(
        *columns, console=console, disable=hidden, refresh_per_second=2, redirect_stdout=False
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda steps: bar.advance(task, steps)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _start_worker(parent: int) -> None:
    """Initialise a worker process.

    The worker ignores Ctrl-C, which the parent process handles, and exits if the parent dies. The
    worker also imports the estimator's module, which every task needs.
    """

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Polling the parent's process ID works only in a direct child of ``parent``. In a Windows
    # virtual environment, for example, a launcher process stands between the two.
    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()
    load("sqcopula.estimators.copula")

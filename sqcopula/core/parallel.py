"""Worker processes and a progress bar, shared by the study and the bootstrap."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from functools import cache
from numbers import Integral
from queue import SimpleQueue
from typing import Any, TypeVar

from joblib import Parallel, delayed, effective_n_jobs, parallel_config
from joblib.externals.loky import ProcessPoolExecutor
from rich import progress
from rich.console import Console
from threadpoolctl import ThreadpoolController

from sqcopula.core.exports import load
from sqcopula.errors import InputError

WORKER_DIED = "A worker died, perhaps for lack of memory: fewer workers need less."
_MOST_WORKERS, _IDLE_SECONDS = 512, 60
_T = TypeVar("_T")
_ALONE = threading.RLock()


def check_n_jobs(n_jobs: Any, setting: str = "n_jobs") -> None:
    """Raise `InputError` unless this is a number of workers, -1 for all cores, or None for one."""
    whole = isinstance(n_jobs, int | Integral) and not isinstance(n_jobs, bool)
    if n_jobs is not None and not (whole and (n_jobs == -1 or 1 <= int(n_jobs) <= _MOST_WORKERS)):
        raise InputError(
            f"{setting}={n_jobs} is not allowed: give 1 to {_MOST_WORKERS}, or -1 for all cores."
        )


def batches(count: int, size: int) -> list[range]:
    """Split the indices below ``count`` into consecutive tasks of this size, but at least 1."""
    indices, size = range(count), max(size, 1)
    return [indices[start : start + size] for start in indices[::size]]


@contextmanager
def local_workers(n_jobs: int) -> Iterator[Parallel]:
    """Give a pool of processes on this machine, which yields results as they come."""
    with parallel_config("loky", initializer=follow_parent, initargs=(os.getpid(),)):
        try:
            yield Parallel(int(n_jobs or 1), return_as="generator_unordered", batch_size=1)
        except BrokenExecutor as error:
            raise ChildProcessError(WORKER_DIED) from error


def shared_out(calls: Sequence[Callable[[], _T]], n_jobs: int | None) -> Iterator[tuple[int, _T]]:
    """Yield each call's position and result, as they come.

    A new process takes seconds to start. So this one counts as a worker, and begins at once.
    """
    waiting, sent = deque(enumerate(calls)), SimpleQueue[tuple[int, Any]]()
    others = effective_n_jobs(int(n_jobs or 1)) - 1

    def feed(executor: Any) -> None:
        with suppress(RuntimeError):  # A failure shows in the next call too.
            executor.submit(load, "sqcopula.estimators.copula").result()
        while task := _next(waiting):
            try:
                (future := executor.submit(task[1])).exception()
            except RuntimeError as error:
                (future := Future()).set_exception(error)
            sent.put((task[0], future.result))

    try:
        for _ in range(min(others, len(calls) - 1)):
            threading.Thread(target=feed, args=(_executor(others),), daemon=True).start()
        for _ in calls:
            index, result = (_next(waiting) if sent.empty() else None) or sent.get()
            yield index, result()
    except BrokenExecutor as error:
        _executor.cache_clear()
        raise ChildProcessError(WORKER_DIED) from error
    finally:
        waiting.clear()


def _next(waiting: deque[_T]) -> _T | None:
    with suppress(IndexError):
        return waiting.popleft()
    return None


@cache
def _executor(workers: int) -> Any:
    options = {"initializer": follow_parent, "initargs": (os.getpid(),)}
    return ProcessPoolExecutor(workers, timeout=_IDLE_SECONDS, **options)


def start_workers(n_jobs: int | None, module: str) -> None:
    """Let the workers of `shared_out` import a module, while this process does other things."""
    others = effective_n_jobs(int(n_jobs or 1)) - 1
    for _ in range(others):
        with suppress(RuntimeError):  # Their first task will say so.
            _executor(others).submit(load, module)


def in_threads(steps: Sequence[Callable[[], Any]], n_jobs: int) -> list[Any]:
    """Return the results of the steps, in order."""
    if n_jobs in (1, None) or len(steps) == 1:
        return [step() for step in steps]
    return Parallel(int(n_jobs), backend="threading")(delayed(step)() for step in steps)


@contextmanager
def one_thread() -> Iterator[None]:
    """Run a task alone in its process, with BLAS held to one thread.

    Threaded sums would change the last digits, and Python's warning filters are global.
    """
    with _ALONE, _thread_pools().limit(limits=1):
        yield


@contextmanager
def progress_bar(label: str, total: int, show: bool) -> Iterator[Callable[[int], None]]:
    """Show progress and the time left on standard error; gives the function that advances it."""
    columns: Any = (*progress.Progress.get_default_columns(), "left", progress.MofNCompleteColumn())
    console, hidden = Console(stderr=True), not (show and total)
    with progress.Progress(
        *columns, console=console, disable=hidden, refresh_per_second=2, redirect_stdout=False
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda steps: bar.advance(task, steps)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and stop when it is gone."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.getppid() == parent:  # Not so behind a launcher, as in a Windows virtual environment.
        threading.Thread(target=watch, daemon=True).start()

"""Dask clusters: on this machine, or in the jobs of a queue such as Slurm's."""

import _thread
import logging
import signal
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from types import ModuleType
from typing import Any

from sqcopula.errors import InputError, describe, say
from sqcopula.study.settings.hydra_internals import locate


@contextmanager
def local_cluster(workers: int) -> Iterator[Any]:
    """Start workers on this machine."""
    from distributed import LocalCluster

    # Dask's new processes would run a script that has no ``__main__`` guard again.
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    options: Any = {"dashboard_address": None, "silence_logs": logging.CRITICAL}
    try:
        with LocalCluster(n_workers=workers, threads_per_worker=1, **options) as cluster:
            yield cluster
    finally:
        sys.modules["__main__"] = main


@contextmanager
def queued_cluster(settings: Mapping[str, Any], jobs: int) -> Iterator[Any]:
    """Submit the jobs, and cancel them when the block ends or the process is told to."""
    arguments = {key: value for key, value in settings.items() if value is not None}
    target = arguments.pop("_target_", "dask_jobqueue.SLURMCluster")
    arguments["scheduler_options"] = {"dashboard_address": None} | arguments.get(
        "scheduler_options", {}
    )
    with ExitStack() as stack:
        stack.enter_context(_ended_like_ctrl_c())
        try:
            cluster = locate(target)(**{"silence_logs": logging.CRITICAL} | arguments)
            stack.callback(_close, cluster)
            cluster.sync(_submit, cluster, jobs)
        except Exception as error:
            cause = describe(error) if "stderr:" not in str(error) else str(error)
            raise InputError(
                f"{target} cannot submit a job ({' '.join(cause.split('stderr:')[-1].split())}). "
                "Check the backend's settings, and that dask-jobqueue and the queue's commands "
                "are installed."
            ) from None
        say(f"submitted {jobs} jobs, and waiting for a worker.")
        yield cluster


def _close(cluster: Any) -> None:
    with suppress(AssertionError):  # Once all is cancelled, Dask objects to jobs that never began.
        cluster.close()


async def _submit(cluster: Any, jobs: int) -> None:
    cluster.scale(jobs=jobs)
    await cluster  # Otherwise a job that the queue refuses would only be logged.


@contextmanager
def _ended_like_ctrl_c() -> Iterator[None]:
    """Let a closed terminal or a ``kill`` unwind the program, so that it can cancel its jobs."""
    with ExitStack() as stack:
        for name in ("SIGTERM", "SIGHUP") if _in_main_thread() else ():
            if (number := getattr(signal, name, None)) and signal.getsignal(
                number
            ) == signal.SIG_DFL:
                signal.signal(number, signal.default_int_handler)
                stack.callback(signal.signal, number, signal.SIG_DFL)
        yield


@contextmanager
def while_workers_last(client: Any, timeout: float) -> Iterator[None]:
    """Stop the block once there has been no worker for so long. Dask would wait for ever."""
    done, deserted = threading.Event(), threading.Event()

    def watch() -> None:
        last_seen, said = time.monotonic(), False
        while not done.wait(min(timeout, 1)):
            if client.nthreads():
                last_seen, said = time.monotonic(), False
            elif time.monotonic() - last_seen > timeout:
                deserted.set()
                return _thread.interrupt_main(signal.SIGTERM)
            elif not said:
                said = True
                say(f"no worker is left; waiting {timeout:g} seconds for another.")

    watcher = threading.Thread(target=watch, daemon=True)
    if _in_main_thread():
        watcher.start()
    try:
        yield
    except KeyboardInterrupt:
        if not deserted.is_set():
            raise
        raise ChildProcessError(
            "All jobs have ended, perhaps at backend.walltime; their logs say why."
        ) from None
    finally:
        done.set()


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()

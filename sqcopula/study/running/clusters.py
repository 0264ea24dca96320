"""Dask clusters: on this machine, or in the jobs of a queue such as Slurm's."""

import logging
import signal
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeVar

from sqcopula.core.signals import ctrl_c_blocked, ended_like_ctrl_c
from sqcopula.errors import InputError, describe, say
from sqcopula.study.settings.hydra_internals import locate

if TYPE_CHECKING:
    from dask_jobqueue import JobQueueCluster
    from distributed import Client, LocalCluster, as_completed

_T = TypeVar("_T")
# Even without a dashboard the scheduler serves its logs over HTTP, by default to the network.
_PRIVATE_HTTP = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
_PAUSE = 0.1  # Seconds between two looks at the cluster.


def map_on_cluster(
    calls: Sequence[Callable[[], _T]], client: "Client", timeout: float
) -> Iterator[tuple[int, _T]]:
    """Yield each call's position and result, as they come. Dask reruns those of a lost worker."""
    from distributed import KilledWorker, as_completed

    positions = {client.submit(call, pure=False): i for i, call in enumerate(calls)}
    finished = as_completed(positions)
    while positions:
        _wait(finished, client, timeout)
        # Failures come last, so that all that has finished is stored first.
        for future in sorted(finished.next_batch(), key=lambda done: done.status != "finished"):
            try:
                yield positions.pop(future), future.result()
            except KilledWorker as error:
                raise ChildProcessError(
                    "A task killed every worker that ran it, perhaps for lack of memory: give "
                    "each worker more, or lower n. The workers' logs say why."
                ) from error
            except CancelledError as error:
                raise ChildProcessError("The connection to the scheduler was lost.") from error


def _wait(finished: "as_completed", client: "Client", timeout: float) -> None:
    """Wait for a result. Without a worker that can go on, Dask would do so for ever."""
    deadline = None
    while not finished.has_ready():
        workers = client.scheduler_info().get("workers", {}).values()
        if any(_can_work(worker) for worker in workers):
            deadline = None
        elif deadline is None:
            deadline = time.monotonic() + timeout
            say(f"no worker is left; waiting {timeout:g} seconds for another.")
        elif time.monotonic() > deadline:
            raise ChildProcessError(
                "All workers have ended or paused, perhaps at backend.walltime or for lack of "
                "memory; their logs say why."
            )
        time.sleep(_PAUSE)


def _can_work(worker: Mapping[str, Any]) -> bool:
    """Tell whether a worker takes tasks or, if it is short of memory, still has one to finish."""
    return worker["status"] != "paused" or bool(worker["metrics"]["task_counts"].get("executing"))


@contextmanager
def local_cluster(workers: int) -> Iterator["LocalCluster"]:
    """Start workers on this machine."""
    from distributed import LocalCluster

    # Dask's new processes would run a script that has no ``__main__`` guard again.
    main = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    with ExitStack() as stack:
        stack.callback(sys.modules.__setitem__, "__main__", main)
        with ctrl_c_blocked():
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                dashboard_address=None,
                scheduler_kwargs=_PRIVATE_HTTP,
                silence_logs=logging.CRITICAL,
            )
            stack.enter_context(cluster)
        yield cluster


@contextmanager
def queued_cluster(settings: Mapping[str, Any], jobs: int) -> Iterator["JobQueueCluster"]:
    """Submit the jobs, and cancel them when the block ends or the process is told to."""
    arguments = {key: value for key, value in settings.items() if value is not None}
    target = arguments.pop("_target_", "dask_jobqueue.SLURMCluster")
    with ExitStack() as stack:
        stack.enter_context(ended_like_ctrl_c())
        try:
            cluster_class = _import_keeping_ctrl_c(target)
            arguments["scheduler_options"] = _scheduler_options(cluster_class, arguments)
            cluster = cluster_class(**{"silence_logs": logging.CRITICAL} | arguments)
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


def _scheduler_options(cluster_class: Any, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Merge our options, the site's and the user's. dask-jobqueue would use only one of them."""
    import dask

    job_class = arguments.get("job_cls") or cluster_class.job_cls
    queue = arguments.get("config_name") or job_class.default_config_name()
    of_site = dask.config.get(f"jobqueue.{queue}.scheduler-options", None) or {}
    of_user = arguments.get("scheduler_options", {})
    chosen = {key.replace("-", "_"): value for key, value in (of_site | of_user).items()}
    if chosen.get("dashboard_address"):
        return chosen
    return chosen | _PRIVATE_HTTP


def _import_keeping_ctrl_c(target: str) -> Any:
    """Import a cluster's class. dask-jobqueue would make Ctrl-C exit silently, with the code 0."""
    handler = signal.getsignal(signal.SIGINT)
    try:
        return locate(target)
    finally:
        if signal.getsignal(signal.SIGINT) is not handler:
            signal.signal(signal.SIGINT, handler)


def _close(cluster: "JobQueueCluster") -> None:
    with suppress(AssertionError):  # Once all is cancelled, Dask objects to jobs that never began.
        cluster.close()


async def _submit(cluster: "JobQueueCluster", jobs: int) -> None:
    cluster.scale(jobs=jobs)
    await cluster  # Otherwise a job that the queue refuses would only be logged.

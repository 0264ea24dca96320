"""Starting and using Dask clusters, on this machine or through a job queue such as Slurm."""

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
# These options bind the scheduler's HTTP server to localhost. By default Dask serves its logs to
# the whole network, even when the dashboard is off.
_PRIVATE_HTTP = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
_POLL_SECONDS = 0.1  # The cluster is polled for finished calls at this interval.


def map_on_cluster(
    calls: Sequence[Callable[[], _T]], client: "Client", timeout: float
) -> Iterator[tuple[int, _T]]:
    """Run calls on a Dask cluster, and yield each call's index and result in order of completion.

    If a worker is lost, Dask reruns its calls on another worker.
    """
    from distributed import KilledWorker, as_completed

    positions = {client.submit(call, pure=False): i for i, call in enumerate(calls)}
    finished = as_completed(positions)
    while positions:
        _wait(finished, client, timeout)
        # A failed call raises an exception, so successful calls are yielded (and stored) first.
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
    """Wait until a call finishes, or raise if no worker is available for ``timeout`` seconds.

    Without this limit, Dask would wait for ever once all workers have ended or paused.
    """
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
        time.sleep(_POLL_SECONDS)


def _can_work(worker: Mapping[str, Any]) -> bool:
    """Return whether a Dask worker can still produce a result.

    Dask pauses a worker that is short of memory, but a paused worker finishes its current task.
    """
    return worker["status"] != "paused" or bool(worker["metrics"]["task_counts"].get("executing"))


@contextmanager
def local_cluster(workers: int) -> Iterator["LocalCluster"]:
    """Start a local Dask cluster of single-threaded workers, and close it when the block ends."""
    from distributed import LocalCluster

    # Dask's workers import the main module, which would rerun a user's script that has no
    # ``__main__`` guard. An empty module therefore replaces the main module while the cluster runs.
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
    """Submit batch jobs that run Dask workers, and yield their cluster.

    The jobs are cancelled when the ``with`` block ends, including on Ctrl-C, SIGTERM or SIGHUP.
    """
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
    """Merge the user's scheduler options into the options from Dask's configuration files.

    dask-jobqueue itself ignores the configured options when the user gives any. The scheduler's
    HTTP server is bound to localhost unless the merged options include a dashboard address.
    """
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
    """Import a cluster class, and then restore the previous handler of Ctrl-C.

    Importing dask-jobqueue replaces the handler, so that Ctrl-C would exit silently with status 0.
    """
    handler = signal.getsignal(signal.SIGINT)
    try:
        return locate(target)
    finally:
        if signal.getsignal(signal.SIGINT) is not handler:
            signal.signal(signal.SIGINT, handler)


def _close(cluster: "JobQueueCluster") -> None:
    # Dask raises AssertionError if some jobs never started. The exception is safe to ignore,
    # because Dask has cancelled all jobs by then.
    with suppress(AssertionError):
        cluster.close()


async def _submit(cluster: "JobQueueCluster", jobs: int) -> None:
    cluster.scale(jobs=jobs)
    # If the queue rejects a job, awaiting the cluster raises an error that Dask would only log.
    await cluster

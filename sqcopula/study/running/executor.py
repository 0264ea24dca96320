"""Where a study's work runs: on this machine, on a Dask cluster, or in the jobs of a queue."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any

from joblib import Parallel, effective_n_jobs, parallel_config

from sqcopula.core.parallel import WORKER_DIED, local_workers
from sqcopula.errors import InputError, require_between, require_choice, require_integer
from sqcopula.study.running.clusters import local_cluster, queued_cluster, while_workers_last
from sqcopula.study.running.processes import Processes


@dataclass(frozen=True, kw_only=True)
class Backend:
    """Where the replications run. No number depends on it.

    Parameters
    ----------
    name : {"local", "dask", "slurm"}
        Processes on this machine, joblib's Dask back end, or Dask workers in the jobs of a queue.
    address : str or None
        For ``dask``, a scheduler's address. None starts a cluster on this machine.
    timeout : float
        Seconds to wait for the scheduler, and for a worker.
    jobs : int
        For ``slurm``, how many to submit.
    cluster : mapping
        For ``slurm``, the arguments of ``dask_jobqueue.SLURMCluster``, or of the class that its
        ``_target_`` names.
    """

    name: str = "local"
    address: str | None = None
    timeout: float = 60
    jobs: int = 1
    cluster: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        require_choice("backend", self.name, ("local", "dask", "slurm"))
        require_between("backend.timeout", self.timeout, 0)
        require_integer("backend.jobs", self.jobs, 1)
        if self.name != "dask" and self.address is not None:
            raise InputError("backend.address is for a Dask scheduler: add backend=dask.")
        if self.name != "slurm" and (self.cluster or self.jobs != 1):
            raise InputError("backend.jobs and a queue's settings need backend=slurm.")

    @contextmanager
    def workers(self, n_jobs: int, processes: Processes | None = None) -> Iterator[Parallel]:
        """Start the workers, and give a pool that yields results as they come."""
        if self.name != "local":
            with self._dask(n_jobs, processes) as pool:
                yield pool
        elif processes and processes.clean:  # These workers only wait for their processes.
            yield Parallel(n_jobs, "threading", return_as="generator_unordered", batch_size=1)
        else:
            with local_workers(n_jobs) as pool:
                yield pool

    @contextmanager
    def _dask(self, n_jobs: int, processes: Processes | None) -> Iterator[Parallel]:
        try:
            from distributed import Client, KilledWorker
        except ImportError:
            raise InputError(
                f"backend={self.name} needs Dask: install sqcopula's dask extra."
            ) from None
        with ExitStack() as stack:
            queued = self.name == "slurm"
            cluster = self.address or stack.enter_context(
                queued_cluster(self.cluster, self.jobs)
                if queued
                else local_cluster(effective_n_jobs(n_jobs))
            )
            try:
                client = stack.enter_context(Client(cluster, timeout=self.timeout))
                client.wait_for_workers(1, timeout=self.timeout)
            except (OSError, ValueError, TypeError) as error:
                raise InputError(
                    f"The queue gave no worker within backend.timeout={self.timeout:g} seconds. "
                    "Raise that, ask for less, or read the jobs' logs in backend.log_directory."
                    if queued
                    else f"backend.address={self.address} has no scheduler with a worker "
                    f"({error}). Start them, or raise backend.timeout."
                ) from None
            if queued:
                stack.enter_context(while_workers_last(client, self.timeout))
            if processes and processes.clean:
                stack.callback(client.run, processes.close, on_error="ignore")
            stack.enter_context(parallel_config("dask"))
            try:
                # A deep queue keeps workers busy that join after the start.
                yield Parallel(
                    -1, return_as="generator_unordered", batch_size=1, pre_dispatch="64 + 4*n_jobs"
                )
            except KilledWorker as error:
                raise ChildProcessError(WORKER_DIED) from error

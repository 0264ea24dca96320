"""Where a study's work runs: on this machine, or on a Dask cluster."""

import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from types import ModuleType

from joblib import Parallel, effective_n_jobs, parallel_config

from sqcopula.core.parallel import WORKER_DIED, local_workers
from sqcopula.errors import InputError, require_between, require_choice
from sqcopula.study.running.processes import Processes


@dataclass(frozen=True, kw_only=True)
class Backend:
    """Where the replications run. No number depends on it.

    Parameters
    ----------
    name : {"local", "dask"}
        Processes on this machine, or joblib's Dask back end.
    address : str or None
        A Dask scheduler's address. None starts a cluster on this machine.
    timeout : float
        Seconds to wait for the scheduler, and for its first worker.
    """

    name: str = "local"
    address: str | None = None
    timeout: float = 60

    def __post_init__(self) -> None:
        require_choice("backend", self.name, ("local", "dask"))
        require_between("backend.timeout", self.timeout, 0)
        if self.name == "local" and self.address is not None:
            raise InputError("backend.address is for a Dask scheduler: add backend=dask.")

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
            from distributed import Client, KilledWorker, LocalCluster
        except ImportError:
            raise InputError("backend=dask needs Dask: install sqcopula's dask extra.") from None
        with ExitStack() as stack:
            if not self.address:
                stack.enter_context(_main_hidden())
            cluster = self.address or stack.enter_context(
                LocalCluster(
                    n_workers=effective_n_jobs(n_jobs),
                    threads_per_worker=1,
                    dashboard_address=None,
                    silence_logs=logging.CRITICAL,
                )
            )
            try:
                client = stack.enter_context(Client(cluster, timeout=self.timeout))
                client.wait_for_workers(1, timeout=self.timeout)
            except (OSError, ValueError, TypeError) as error:
                raise InputError(
                    f"backend.address={self.address} has no scheduler with a worker ({error}). "
                    "Start them, or raise backend.timeout."
                ) from None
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


@contextmanager
def _main_hidden() -> Iterator[None]:
    """Keep Dask's new processes from running a script that has no ``__main__`` guard again."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main

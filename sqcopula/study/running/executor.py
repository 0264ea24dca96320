"""Running a study's tasks on this machine, on a Dask cluster, or through a batch job queue."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self, TypeVar

from joblib import Parallel, effective_n_jobs

from sqcopula.core.compiled import load_kernels
from sqcopula.core.migration import compat
from sqcopula.core.parallel import map_calls, one_thread
from sqcopula.errors import InputError, require_between, require_choice, require_integer
from sqcopula.study.plugins.experiment import replicator_for
from sqcopula.study.plugins.isolation import (
    call_isolated,
    end_processes,
    isolation_for,
    run_isolated,
)
from sqcopula.study.plugins.reads import forget_files
from sqcopula.study.plugins.seeding import globals_restored
from sqcopula.study.running.clusters import local_cluster, map_on_cluster, queued_cluster
from sqcopula.study.running.outcomes import Outcomes, Quantity
from sqcopula.study.running.task import Task, run_task
from sqcopula.study.settings.cell import Cell

if TYPE_CHECKING:
    from distributed import Client

# A study of only the paper's estimators starts workers if its samples have at least this many rows
# in total. Fitting this many rows takes about as long as starting the workers.
_MIN_ROWS_FOR_WORKERS = 600_000
# When a study's rows are totalled to estimate its running time, each sample counts as at least this
# many rows, because a smaller sample is no faster to fit.
_MIN_ROWS_PER_SAMPLE = 400
_T = TypeVar("_T")


@dataclass(frozen=True, kw_only=True)
class Backend:
    """The choice of where a study's replications run. The results do not depend on this choice.

    Parameters
    ----------
    name : {"local", "dask", "slurm"}
        Processes on this machine, a Dask cluster, or Dask workers submitted as batch jobs.
    address : str or None
        For ``dask``, a scheduler's address. None starts a cluster on this machine.
    timeout : float
        The number of seconds to wait for the scheduler to answer, or for a worker to be available.
    jobs : int
        For ``slurm``, the number of batch jobs to submit.
    cluster : mapping
        For ``slurm``, the arguments of ``dask_jobqueue.SLURMCluster``. To use another cluster
        class, give its import path under the key ``_target_``.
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

    def workers(self, n_jobs: int, processes: object = None) -> AbstractContextManager[Parallel]:
        """Start a pool of workers for your own function calls. A study does not need this method.

        Parameters
        ----------
        n_jobs : int
            The number of workers on this machine; -1 starts one for each core.
        processes : None
            Ignored. It is accepted because version 0.3 passed its subprocesses here.

        Returns
        -------
        context manager
            Entering it gives a ``joblib.Parallel`` that yields results in order of completion.
        """
        return compat("backends").workers(self, n_jobs)


class Executor(ExitStack):
    """A context manager that runs a study's tasks.

    Workers start when the first task is submitted, and stop at the end of the ``with`` block.

    Attributes
    ----------
    isolation : Isolation or None
        The settings for running fits in subprocesses, or None if the run uses no subprocesses.
        Subprocesses are used when the study has plug-ins or a timeout.
    """

    def __init__(
        self, cells: Sequence[Cell], backend: Backend, n_jobs: int, timeout: float | None
    ) -> None:
        super().__init__()
        self._backend = backend
        self._n_jobs = n_jobs
        self._timeout = timeout
        sends_plug_ins = backend.name != "local" and any(cell.has_plug_ins for cell in cells)
        self.isolation = isolation_for(cells, required=sends_plug_ins or timeout is not None)

    def __enter__(self) -> Self:
        self.enter_context(globals_restored())
        forget_files()
        if self.isolation:
            self.callback(end_processes, self.isolation)
        return self

    def call(self, folders: list[str], function: Callable[..., _T], *arguments: object) -> _T:
        """Call a function in a subprocess if `isolation` is set, and otherwise in this process.

        The subprocess imports plug-ins from ``folders``.
        """
        if self.isolation:
            return call_isolated(self.isolation, folders, function, *arguments)
        with one_thread():
            return function(*arguments)

    def map(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, dict[Quantity, Outcomes]]]:
        """Run the tasks, and yield each task with its outcomes, in order of completion."""
        if not tasks:
            return
        load_kernels()  # Compile the Numba kernels once now, or every worker would compile them.
        if self.isolation:
            calls = [partial(run_isolated, task, self.isolation, self._timeout) for task in tasks]
        else:
            calls = [partial(_run_here, task) for task in tasks]
        if self._backend.name != "local":
            finished = map_on_cluster(calls, self.client, self._backend.timeout)
        elif self.isolation:  # Threads suffice, because each worker only waits for a subprocess.
            finished = map_calls(calls, self._n_jobs, threads=True)
        else:
            finished = map_calls(calls, self._n_jobs if _needs_workers(tasks) else 1)
        try:
            for position, results in finished:
                yield tasks[position], results
        except ChildProcessError as error:
            resume = "Finished work is stored: run the same command to resume."
            raise ChildProcessError(f"{error} {resume}") from error

    @cached_property
    def client(self) -> "Client":
        """The Dask client. The first access connects to the cluster and waits for a worker."""
        backend = self._backend
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                f"backend={backend.name} needs Dask: install sqcopula's dask extra."
            ) from None
        cluster: object = backend.address
        if backend.name == "slurm":
            cluster = self.enter_context(queued_cluster(backend.cluster, backend.jobs))
        elif cluster is None:
            cluster = self.enter_context(local_cluster(effective_n_jobs(self._n_jobs)))
        try:
            client = self.enter_context(Client(cluster, timeout=backend.timeout))
            client.wait_for_workers(1, timeout=backend.timeout)
        except (OSError, ValueError, TypeError) as error:
            if backend.name == "slurm":
                raise InputError(
                    f"The queue gave no worker within backend.timeout={backend.timeout:g} seconds. "
                    "Raise backend.timeout, request fewer resources for each job, or read the "
                    "jobs' logs in backend.log_directory."
                ) from None
            raise InputError(
                f"backend.address={backend.address} has no scheduler with a worker ({error}). "
                "Start a scheduler and a worker there, or raise backend.timeout."
            ) from None
        if self.isolation:
            self.callback(client.run, end_processes, self.isolation, on_error="ignore")
        return client


def _run_here(task: Task) -> dict[Quantity, Outcomes]:
    with one_thread():
        return run_task(task, replicator_for(task).compute)


def _needs_workers(tasks: Sequence[Task]) -> bool:
    """Return whether to run the tasks in worker processes rather than in this process.

    The result is False in two cases:

    - A task has a plug-in. Plug-ins normally run in subprocesses, so the task reaches this function
      only if a plug-in cannot be sent to another process.
    - The tasks use only the paper's estimators, and would finish before the workers have started.
    """
    cells = [task.experiment.cell for task in tasks]
    if any(cell.has_plug_ins for cell in cells):
        return False
    rows = sum(
        len(task.indices) * max(task.experiment.cell.n, _MIN_ROWS_PER_SAMPLE) for task in tasks
    )
    return rows >= _MIN_ROWS_FOR_WORKERS or not all(cell.is_quick for cell in cells)

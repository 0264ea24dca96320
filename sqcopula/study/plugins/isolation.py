"""Running plug-ins in subprocesses, so that a hang or a crash loses only the current fit.

Each subprocess is a new interpreter, never a fork, and serves only one run. It therefore imports
the current version of the user's files, and inherits no threads or locks. The process pools of loky
and pebble cannot be used, because a Dask worker is a daemon process, and ``multiprocessing``
forbids a daemon to start children.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import uuid
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, TypeVar, cast

from sqcopula.core.parallel import WORKER_DIED
from sqcopula.errors import InputError, describe
from sqcopula.study.plugins import notebook
from sqcopula.study.plugins.child import end_with_descendants
from sqcopula.study.plugins.experiment import replicator_for
from sqcopula.study.running.outcomes import Failure, Outcome, Outcomes, Quantity
from sqcopula.study.running.task import Replicator, Task, run_task
from sqcopula.study.settings.cell import Cell

# Subprocesses use one thread and a fixed hash seed. Otherwise the order of multithreaded sums, and
# of iteration over a Python set, could vary between runs and change the last digits of the results.
_ENVIRONMENT = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "PYTHONHASHSEED"], "1"
)
_T = TypeVar("_T")
_LOCK = threading.Lock()
# This maps a run's ID to the subprocesses that this process (or Dask worker) started for the run.
_RUNNING: dict[str, list["_Process"]] = {}
_ENDED: set[str] = set()  # Runs with these IDs have ended, and may start no more subprocesses.
_replicator: Replicator  # Within a subprocess, this is the replicator of the current task.


@dataclass(frozen=True)
class Isolation:
    """The information needed to start a run's subprocesses. It can be pickled for a Dask worker.

    Attributes
    ----------
    run : str
        The run's ID.
    path, cwd
        The ``sys.path`` and the working directory of the main process.
    by_value : dict
        The pickle of each plug-in that a subprocess cannot import, keyed by its import path.
    """

    run: str
    path: list[str]
    cwd: str
    by_value: dict[str, bytes]


def isolation_for(cells: Iterable[Cell], *, required: bool) -> Isolation | None:
    """Return the settings for a run's subprocesses, or None if the run uses no subprocesses.

    Subprocesses are used if a cell has plug-ins or if ``required`` is true. A plug-in that can be
    neither imported nor pickled cannot run in a subprocess. In that case the function raises
    InputError if ``required`` is true, and otherwise warns and returns None.
    """
    components = [part for cell in cells for part in cell.components if part.is_plug_in]
    if not (components or required):
        return None
    by_value = {}
    targets = {(target, part.folder) for part in components for target in part.plug_ins}
    for target, folder in targets:
        if not notebook.is_unimportable(target, folder):
            continue
        try:
            by_value[target] = notebook.pack(target)
        except AttributeError:
            continue  # The target does not exist. Building the component reports that error.
        except Exception as error:
            cause = f"{target} cannot be sent to another process ({describe(error)})"
            if required:
                raise InputError(f"{cause}. Move it to a module of its own.") from None
            warnings.warn(f"{cause}, so the study runs in this process.", stacklevel=3)
            return None
    return Isolation(uuid.uuid4().hex, list(map(str, sys.path)), str(Path.cwd()), by_value)


def call_isolated(
    isolation: Isolation, folders: list[str], function: Callable[..., _T], *arguments: object
) -> _T:
    """Call a function in a subprocess that imports plug-ins from ``folders``."""
    process = _acquire(isolation, folders)
    result = process.call(function, *arguments)
    process.busy = False
    return result


def run_isolated(
    task: Task, isolation: Isolation, timeout: float | None
) -> dict[Quantity, Outcomes]:
    """Run a task in a subprocess, and return its outcomes.

    A timeout or a crash is recorded as the failure of the current fit or measure, and a new
    subprocess continues the task.
    """
    process = _start_task(task, isolation)

    def compute(index: int, estimator: str, measure: str | None) -> Outcome:
        nonlocal process
        if process.is_ended:
            process = _start_task(task, isolation)
            # The fitted model was lost with the previous subprocess, so a measure needs a refit.
            if measure and (fit := compute(index, estimator, None)).failure:
                return Outcome(failure=fit.failure)
        try:
            return process.call(_compute, index, estimator, measure, timeout=timeout)
        except TimeoutError:
            return Outcome(failure=Failure.after(cast(float, timeout)))
        except ChildProcessError as crash:
            return Outcome(failure=Failure.of(crash))

    outcomes = run_task(task, compute)
    process.busy = False
    return outcomes


def _start_task(task: Task, isolation: Isolation) -> "_Process":
    """Return a subprocess that has built the task's experiment.

    Building is a separate call, so its duration does not count towards the timeout of any fit.
    """
    process = _acquire(isolation, task.experiment.cell.folders)
    process.call(_prepare, task)
    return process


def _prepare(task: Task) -> None:
    global _replicator
    _replicator = replicator_for(task)


def _compute(index: int, estimator: str, measure: str | None) -> Outcome:
    return _replicator.compute(index, estimator, measure)


def end_processes(isolation: Isolation) -> None:
    """Kill the subprocesses that this process started for a run, and prevent any new ones."""
    with _LOCK:
        _ENDED.add(isolation.run)
        for process in _RUNNING.pop(isolation.run, []):
            process.end()


def _acquire(isolation: Isolation, folders: list[str]) -> "_Process":
    with _LOCK:
        # After a run has ended, its unfinished tasks must not replace their killed subprocesses.
        if isolation.run in _ENDED:
            raise ChildProcessError("The run has ended.")
        processes = _RUNNING.setdefault(isolation.run, [])
        processes[:] = [process for process in processes if process.is_alive]
        for process in processes:
            if not process.busy and process.folders == folders:
                process.busy = True
                return process
        process = _Process(folders, isolation.cwd)
        processes.append(process)
    process.send((folders, isolation.path, isolation.by_value))
    return process


class _Process:
    """A Python subprocess that runs `child.serve`, and exchanges pickles over two pipes."""

    def __init__(self, folders: list[str], cwd: str) -> None:
        self.folders = folders
        self.busy = True
        self.is_ended = False
        script = "import sys; sys.path[:] = sys.argv[1:]; import sqcopula.study.plugins.child as c"
        self._process = subprocess.Popen(
            [sys.executable, "-c", f"{script}; del sys.argv[1:]; c.serve()", *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=cwd if Path(cwd).is_dir() else None,
            env=os.environ | _ENVIRONMENT,
            # In a session of its own, the subprocess does not receive the terminal's Ctrl-C, and it
            # can be killed together with its descendants.
            start_new_session=True,
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)

    @property
    def is_alive(self) -> bool:
        return not self.is_ended and self._process.poll() is None

    def call(
        self, function: Callable[..., _T], *arguments: object, timeout: float | None = None
    ) -> _T:
        """Call a function in the subprocess and return its result. Any error ends the subprocess.

        Raises
        ------
        TimeoutError
            If the call takes longer than the timeout.
        ChildProcessError
            If the subprocess crashes.
        """
        try:
            self.send((function, arguments))
            kind, answer = self._receive(timeout)
            if kind == "error":
                raise answer
        except BaseException:
            self.end()
            raise
        return answer

    def send(self, message: object) -> None:
        try:
            pickle.dump(pickle.dumps(message), self._requests)
            self._requests.flush()
        except (OSError, ValueError):
            raise ChildProcessError(WORKER_DIED) from None

    def _receive(self, timeout: float | None) -> tuple[str, Any]:
        alarm = threading.Timer(timeout or 0, self.end)
        if timeout:
            alarm.start()
        try:
            reply = pickle.load(self._replies)
        except (EOFError, pickle.UnpicklingError):
            reply = None
        finally:
            alarm.cancel()
        if timeout:
            alarm.join()
            # Once the timer has killed the subprocess, the call is a timeout even if a reply came.
            if self.is_ended:
                raise TimeoutError
        if reply is None:
            code = self._process.wait()
            how = f"exit code {code}" if code >= 0 else signal.strsignal(-code)
            if -code == getattr(signal, "SIGKILL", None):
                how = "killed, perhaps for lack of memory"
            raise ChildProcessError(f"the process ended during the call ({how})")
        return reply

    def end(self) -> None:
        if not self.is_ended:
            self.is_ended = True
            end_with_descendants(self._process.pid)
            self._process.wait()
            with suppress(OSError):
                self._requests.close()

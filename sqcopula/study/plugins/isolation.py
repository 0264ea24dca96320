"""Clean processes for plug-ins, so that one which hangs or crashes costs only its own fit.

A process is started afresh, never forked, and serves one run. So it has the user's files as they
now are, and inherits no threads or locks. The pools of loky and pebble would not do: a Dask worker
is a daemon, which ``multiprocessing`` forbids to have children.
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

# Threaded sums and the order of sets would change the last digits.
_ENVIRONMENT = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "PYTHONHASHSEED"], "1"
)
_T = TypeVar("_T")
_LOCK = threading.Lock()
_RUNNING: dict[str, list["_Process"]] = {}  # By run. Each Dask worker has its own.
_ENDED: set[str] = set()
_replicator: Replicator  # In a subprocess, that of its current task.


@dataclass(frozen=True)
class Isolation:
    """What a clean process must know of a run. It can be sent to a worker.

    Attributes
    ----------
    run : str
        The run's ID.
    path, cwd
        The command's import path and working directory.
    by_value : dict
        The plug-ins that cannot be imported, packed.
    """

    run: str
    path: list[str]
    cwd: str
    by_value: dict[str, bytes]


def isolation_for(cells: Iterable[Cell], *, required: bool) -> Isolation | None:
    """Ask for clean processes if a cell has plug-ins that can go there, or if they are required."""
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
            continue  # It does not exist, which building it will say.
        except Exception as error:
            cause = f"{target} cannot be sent to another process ({describe(error)})"
            if required:
                raise InputError(f"{cause}. Move it to a module of its own.") from None
            warnings.warn(f"{cause}, so the study runs in this one.", stacklevel=3)
            return None
    return Isolation(uuid.uuid4().hex, list(map(str, sys.path)), str(Path.cwd()), by_value)


def call_isolated(
    isolation: Isolation, folders: list[str], function: Callable[..., _T], *arguments: object
) -> _T:
    """Call a function in a subprocess that imports from these folders."""
    process = _acquire(isolation, folders)
    result = process.call(function, *arguments)
    process.busy = False
    return result


def run_isolated(
    task: Task, isolation: Isolation, timeout: float | None
) -> dict[Quantity, Outcomes]:
    """Run a task in a subprocess. If that hangs or crashes, a new one goes on."""
    process = _start_task(task, isolation)

    def compute(index: int, estimator: str, measure: str | None) -> Outcome:
        nonlocal process
        if process.is_ended:
            process = _start_task(task, isolation)
            # The fitted model was lost with the last process.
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
    """Return a subprocess that has built the task's experiment. That counts against no fit."""
    process = _acquire(isolation, task.experiment.cell.folders)
    process.call(_prepare, task)
    return process


def _prepare(task: Task) -> None:
    global _replicator
    _replicator = replicator_for(task)


def _compute(index: int, estimator: str, measure: str | None) -> Outcome:
    return _replicator.compute(index, estimator, measure)


def end_processes(isolation: Isolation) -> None:
    """End the processes that this machine has started for a run."""
    with _LOCK:
        _ENDED.add(isolation.run)
        for process in _RUNNING.pop(isolation.run, []):
            process.end()


def _acquire(isolation: Isolation, folders: list[str]) -> "_Process":
    with _LOCK:
        if isolation.run in _ENDED:  # A task that was under way would otherwise go on.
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
    """A Python process that runs `child.serve`, with pickles on its standard input and output."""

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
            start_new_session=True,  # Ctrl-C is the command's, and the session can be ended whole.
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)

    @property
    def is_alive(self) -> bool:
        return not self.is_ended and self._process.poll() is None

    def call(
        self, function: Callable[..., _T], *arguments: object, timeout: float | None = None
    ) -> _T:
        """Return what a function returns in this process, which is ended if it does not.

        Raises
        ------
        TimeoutError
            If the call takes longer than the timeout.
        ChildProcessError
            If the process crashes.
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
            if self.is_ended:  # A reply that came while the process was being ended is too late.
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

"""Running fits in a forked process, so that one which hangs or crashes costs only itself."""

import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from multiprocessing import Pipe
from typing import Any, NoReturn

from sqcopula.core.parallel import follow_parent
from sqcopula.study.running.outcomes import ESTIMATES, Fit, Outcome

AVAILABLE = hasattr(os, "fork")

Run = Callable[[Sequence[Fit]], Iterator[Outcome]]


def guarded(run: Run, fits: Sequence[Fit], timeout: float | None) -> Iterator[Outcome]:
    """Yield what ``run(fits)`` does, with a failure for each fit that hangs or ends its process."""
    done = 0
    while done < len(fits):
        with _Child(run, fits[done:], timeout) as child:
            while done < len(fits) and child.failure is None:
                for part in (ESTIMATES, *fits[done].measures):
                    yield child.receive() or Outcome(fits[done], part, failure=child.failure)
                done += 1


class _Child:
    """A copy of this process that sends outcomes until it fails. Forking takes milliseconds."""

    def __init__(self, run: Run, fits: Sequence[Fit], timeout: float | None) -> None:
        self.failure: str | None = None
        self._timeout = timeout
        self._status: int | None = None
        self._pipe, sender = Pipe(duplex=False)
        parent = os.getpid()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            self._pid = os.fork()
        if not self._pid:
            _serve(run, fits, sender, parent)
        sender.close()

    def __enter__(self) -> "_Child":
        return self

    def __exit__(self, *_: object) -> None:
        self._end()
        self._pipe.close()

    def receive(self) -> Outcome | None:
        """Return the next outcome, or None once the process has failed."""
        if self.failure is not None:
            return None
        try:
            if self._pipe.poll(self._timeout):
                return self._pipe.recv()
            self.failure = f"Timeout: no result within timeout={self._timeout:g} seconds"
        except (EOFError, OSError):
            code = os.waitstatus_to_exitcode(self._end())
            how = f"exit code {code}" if code >= 0 else signal.strsignal(-code)
            self.failure = f"Crash: the fit ended its process ({how})"
        return None

    def _end(self) -> int:
        if self._status is None:
            os.kill(self._pid, signal.SIGKILL)
            self._status = os.waitpid(self._pid, 0)[1]
        return self._status


def _serve(run: Run, fits: Sequence[Fit], sender: Any, parent: int) -> NoReturn:
    try:
        follow_parent(parent)
        sys.stderr = sys.__stderr__  # The progress bar's lock may be held for good in this copy.
        for outcome in run(fits):
            sys.stdout.flush()
            sender.send(outcome)
    finally:
        os._exit(1)

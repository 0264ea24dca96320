"""Records of what each fit or measure produced: its values or its failure, and its warnings."""

import traceback
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any

import numpy as np

from sqcopula.errors import InputError, describe

#: A stored quantity is identified by (estimator name, measure name). A measure name of None stands
#: for the estimated quantiles themselves.
Quantity = tuple[str, str | None]
#: This mapping gives the folder in which each quantity is stored, relative to ``cells/fits``.
Locations = dict[Quantity, str]

#: A file that a plug-in writes is not an input, so this marker is stored instead of its digest.
WRITTEN = "written"
UNDEFINED = "returned NaN or infinite quantiles"
# These exceptions far more often indicate a bug than a sample that is difficult to fit.
_PROGRAMMING_ERRORS = (NameError, AttributeError, TypeError, ImportError, SyntaxError)
_SYSTEM_ERRORS = (MemoryError, OSError)
# The run warns once an estimator or a measure has failed this many times without any success.
_FAILURES_TO_WARN = 10
# The run stops once an estimator or a measure has failed this many times without any success,
# provided that its most frequent failure is a programming error.
_FAILURES_TO_STOP = 20


class FailureKind(StrEnum):
    """The category of a failed fit or measure, which decides whether a later run retries it."""

    ERROR = "error"
    PROGRAMMING_ERROR = "programming error"
    TIMEOUT = "timeout"
    CRASH = "crash"
    SYSTEM = "system"  # System errors include a lack of memory, a full disk and a missing file.


@dataclass(frozen=True)
class Failure:
    """The failure of one fit or measure.

    Attributes
    ----------
    kind : FailureKind
    cause : str
        A one-line description for the user. No code parses this text.
    timeout : float or None
        For a timeout, the limit in seconds.
    """

    kind: FailureKind
    cause: str
    timeout: float | None = None

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        """Classify an exception, and return it as a `Failure`."""
        if isinstance(error, ChildProcessError):
            return cls(FailureKind.CRASH, f"Crash: {error}")
        if isinstance(error, _SYSTEM_ERRORS) or isinstance(error.__cause__, _SYSTEM_ERRORS):
            return cls(FailureKind.SYSTEM, describe(error))
        if isinstance(error, _PROGRAMMING_ERRORS):
            frame = traceback.extract_tb(error.__traceback__)[-1]
            place = f"{Path(frame.filename).name}, line {frame.lineno}"
            return cls(FailureKind.PROGRAMMING_ERROR, f"{describe(error)} ({place})")
        return cls(FailureKind.ERROR, describe(error))

    @classmethod
    def after(cls, timeout: float) -> "Failure":
        """Return the `Failure` of a call that was stopped after ``timeout`` seconds."""
        cause = f"Timeout: no result within timeout={timeout:g} seconds"
        return cls(FailureKind.TIMEOUT, cause, timeout)

    def is_reusable(self, timeout: float | None) -> bool:
        """Return whether a rerun with this ``timeout`` would fail in the same way."""
        if self.kind == FailureKind.TIMEOUT:
            return self.timeout == timeout
        # Crashes and system errors are retried, because their cause may lie outside the fit, as
        # when the operating system kills a process.
        return self.kind not in (FailureKind.CRASH, FailureKind.SYSTEM)


@dataclass
class Outcome:
    """The result of one fit, or of one measure evaluated on a fit.

    Attributes
    ----------
    values : dict
        The computed values, by name. The dict is empty after a failure.
    failure : Failure or None
    warnings : list of str
    files : set
        The name and the digest of each of the user's files that the result depends on.
    """

    values: dict[str, Any] = field(default_factory=dict)
    failure: Failure | None = None
    warnings: list[str] = field(default_factory=list)
    files: set[tuple[str, str]] = field(default_factory=set)


@dataclass
class Outcomes:
    """The results of one estimator, or of one measure of its fits, over several replications.

    Attributes
    ----------
    values : dict
        For each replication index, the computed values by name, or an empty dict after a failure.
    failures : dict
        The `Failure` of each failed replication, by index.
    warnings : dict
        The warning messages of each replication, by index.
    files : set
        The name and the digest of each of the user's files that the plug-ins read.
    """

    values: dict[int, dict[str, Any]] = field(default_factory=dict)
    failures: dict[int, Failure] = field(default_factory=dict)
    warnings: dict[int, list[str]] = field(default_factory=dict)
    files: set[tuple[str, str]] = field(default_factory=set)

    def add(self, index: int, outcome: Outcome) -> None:
        """Record a replication's outcome, unless a success is already recorded for that index."""
        if index in self.values and index not in self.failures:
            return
        self.values[index] = outcome.values
        self.failures.pop(index, None)
        self.warnings.pop(index, None)
        if outcome.failure:
            self.failures[index] = outcome.failure
        if outcome.warnings:
            self.warnings[index] = outcome.warnings
        self.files |= outcome.files

    def stacked(self, indices: Iterable[int]) -> dict[str, Any]:
        """Stack each named value into an array with one row for each replication in ``indices``.

        If a replication lacks the value, its row is NaN for numbers and empty for strings.
        """
        rows = [self.values[index] for index in indices]
        examples = {name: value for values in rows for name, value in values.items()}
        texts = {name for values in rows for name, value in values.items() if is_text(value)}
        arrays: dict[str, Any] = {}
        for name, example in examples.items():
            if name in texts:
                blank = np.full(np.shape(example), "")
                arrays[name] = np.array([_as_text(values.get(name, blank)) for values in rows])
            else:
                blank = np.full(np.shape(example), np.nan)
                arrays[name] = np.array([values.get(name, blank) for values in rows], float)
        return arrays

    def numbers_among_names(self) -> list[tuple[int, str]]:
        """Find where a measure returned a number, although it returned a string in other samples.

        Return the (replication index, key) of each of these numeric values. A value that is
        entirely NaN is not listed.
        """
        named = {key for row in self.values.values() for key in row if is_text(row[key])}
        return [
            (index, key)
            for index, row in self.values.items()
            for key in named.intersection(row)
            if not is_text(row[key]) and np.isfinite(row[key]).any()
        ]


def is_text(value: object) -> bool:
    """Return whether a stored value is an array of strings."""
    return isinstance(value, np.ndarray) and value.dtype.kind == "U"


def _as_text(value: Any) -> Any:
    return value if is_text(value) else np.where(np.isnan(value), "", value.astype(str))


class EarlyFailures:
    """A monitor that reports an estimator or a measure which has failed in every replication."""

    def __init__(self) -> None:
        self._failures: dict[str, Counter[Failure]] = defaultdict(Counter)
        self._succeeded: set[str] = set()
        self._warned: set[str] = set()

    def add(self, finished: Mapping[Quantity, Outcomes]) -> None:
        """Count a finished task's failures, and warn of an estimator or measure that always fails.

        Raise InputError instead of warning if there are `_FAILURES_TO_STOP` failures or more, and
        the most frequent failure is a programming error.
        """
        for (estimator, measure), outcomes in finished.items():
            subject = f"fits of {estimator}"
            failures = outcomes.failures
            if measure is not None:  # A failed fit does not count as a failure of its measures.
                subject = f"values of the measure {measure}"
                untried = finished[estimator, None].failures
                failures = {index: failures[index] for index in failures if index not in untried}
            self._failures[subject].update(failures.values())
            if len(outcomes.failures) < len(outcomes.values):
                self._succeeded.add(subject)
        for subject, counts in self._failures.items():
            if subject not in self._succeeded and counts.total() >= _FAILURES_TO_WARN:
                self._report(subject, counts)

    def _report(self, subject: str, counts: Counter[Failure]) -> None:
        commonest = counts.most_common(1)[0][0]
        cause = commonest.cause.rstrip(".")
        message = f"The first {counts.total()} {subject} have all failed, with {cause}."
        if commonest.kind == FailureKind.PROGRAMMING_ERROR and counts.total() >= _FAILURES_TO_STOP:
            raise InputError(
                f"{message} Fix that error; simulate --replay 0 shows the whole traceback. If your "
                "code cannot handle a sample, make it raise a ValueError instead."
            )
        if subject not in self._warned:
            self._warned.add(subject)
            warnings.warn(f"{message} Ctrl-C stops the run.", stacklevel=2)

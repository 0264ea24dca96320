"""The outcomes of fits and measures: their values, or their failures."""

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

#: An estimator's name with that of a measure, or with None for the estimates themselves.
Quantity = tuple[str, str | None]
#: Where each quantity is stored, within the folder of fits.
Locations = dict[Quantity, str]

#: In place of a file's digest, it says that a plug-in writes that file itself.
WRITTEN = "written"
UNDEFINED = "returned NaN or infinite quantiles"
# These come from a mistake in the code far more often than from a hard sample.
_PROGRAMMING_ERRORS = (NameError, AttributeError, TypeError, ImportError, SyntaxError)
_SYSTEM_ERRORS = (MemoryError, OSError)
_FAILURES_TO_WARN = 10
_FAILURES_TO_STOP = 20


class FailureKind(StrEnum):
    """Why a fit or a measure failed."""

    ERROR = "error"
    PROGRAMMING_ERROR = "programming error"
    TIMEOUT = "timeout"
    CRASH = "crash"
    SYSTEM = "system"  # Such as a lack of memory, a full disk or a missing file.


@dataclass(frozen=True)
class Failure:
    """The failure of one fit or measure.

    Attributes
    ----------
    kind : FailureKind
    cause : str
        One line for the user. No code depends on its words.
    timeout : float or None
        For a timeout, the limit in seconds.
    """

    kind: FailureKind
    cause: str
    timeout: float | None = None

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        """Return the failure that an exception stands for."""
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
        """Return the failure of a call that was stopped after this many seconds."""
        cause = f"Timeout: no result within timeout={timeout:g} seconds"
        return cls(FailureKind.TIMEOUT, cause, timeout)

    def is_reusable(self, timeout: float | None) -> bool:
        """Tell whether a run with this timeout would fail in the same way."""
        if self.kind == FailureKind.TIMEOUT:
            return self.timeout == timeout
        # The cause of a crash may lie outside the fit too, as when the system kills a process.
        return self.kind not in (FailureKind.CRASH, FailureKind.SYSTEM)


@dataclass
class Outcome:
    """What one fit, or one measure of a fit, gave.

    Attributes
    ----------
    values : dict
        Its named values; none if it failed.
    failure : Failure or None
    warnings : list of str
    files : set
        The name and the digest of each of the user's files that it rests on.
    """

    values: dict[str, Any] = field(default_factory=dict)
    failure: Failure | None = None
    warnings: list[str] = field(default_factory=list)
    files: set[tuple[str, str]] = field(default_factory=set)


@dataclass
class Outcomes:
    """One estimator's estimates, or one measure of them, for some replications.

    Attributes
    ----------
    values : dict
        For each replication, its named values; none if it failed.
    failures : dict
        The failure, by replication.
    warnings : dict
        The causes, by replication.
    files : set
        The name and the digest of each of the user's files that the plug-ins read.
    """

    values: dict[int, dict[str, Any]] = field(default_factory=dict)
    failures: dict[int, Failure] = field(default_factory=dict)
    warnings: dict[int, list[str]] = field(default_factory=dict)
    files: set[tuple[str, str]] = field(default_factory=set)

    def add(self, index: int, outcome: Outcome) -> None:
        """Add a replication. It takes the place of a failure, but never of a success."""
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
        """Return each named value with a row for each of these replications.

        Where a replication lacks it, a number is NaN and a name is empty.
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
        """Return the replication and the key of each number where other replications give names."""
        named = {key for row in self.values.values() for key in row if is_text(row[key])}
        return [
            (index, key)
            for index, row in self.values.items()
            for key in named.intersection(row)
            if not is_text(row[key]) and np.isfinite(row[key]).any()
        ]


def is_text(value: object) -> bool:
    """Tell whether a stored value is an array of names."""
    return isinstance(value, np.ndarray) and value.dtype.kind == "U"


def _as_text(value: Any) -> Any:
    return value if is_text(value) else np.where(np.isnan(value), "", value.astype(str))


class EarlyFailures:
    """Notices at once that every fit of an estimator, or every value of a measure, fails."""

    def __init__(self) -> None:
        self._failures: dict[str, Counter[Failure]] = defaultdict(Counter)
        self._succeeded: set[str] = set()
        self._warned: set[str] = set()

    def add(self, finished: Mapping[Quantity, Outcomes]) -> None:
        """Count a task's outcomes. Warn if the first all fail, and stop at a programming error."""
        for (estimator, measure), outcomes in finished.items():
            subject = f"fits of {estimator}"
            failures = outcomes.failures
            if measure is not None:  # Where the fit failed, the measure was not tried.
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
                f"{message} Mend that; simulate --replay 0 shows the whole traceback. To give up "
                "on a hard sample, raise a ValueError instead."
            )
        if subject not in self._warned:
            self._warned.add(subject)
            warnings.warn(f"{message} Ctrl-C stops the run.", stacklevel=2)

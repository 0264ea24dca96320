"""Noticing at once that every fit of an estimator, or every value of a measure, fails."""

import warnings
from collections import Counter

from sqcopula.errors import InputError
from sqcopula.study.running.outcomes import ESTIMATES, MISTAKES, Chunk

_ENOUGH, _SURE = 10, 20  # Failures with no success: to warn, and to stop.
_MISTAKES = tuple(
    f"{kind.__name__}:" for kind in (*MISTAKES, ModuleNotFoundError, UnboundLocalError)
)


class MistakeWatch:
    """Counts failures until the first success of each estimator and measure."""

    def __init__(self) -> None:
        self._causes: dict[str, Counter[str]] = {}
        self._worked: set[str] = set()
        self._warned: set[str] = set()

    def see(self, chunks: dict[tuple[str, str], Chunk]) -> None:
        """Warn if the first fits all fail, and stop the run if the cause is a slip in the code."""
        for (estimator, part), chunk in chunks.items():
            subject, causes = f"fits of {estimator}", chunk.failures
            if part != ESTIMATES:  # Where the fit failed, the measure was not tried.
                untried = chunks[estimator, ESTIMATES].failures
                subject = f"values of the measure {part}"
                causes = {i: cause for i, cause in causes.items() if i not in untried}
            if len(chunk.failures) < len(chunk.replications):
                self._worked.add(subject)
            self._causes.setdefault(subject, Counter()).update(causes.values())
        for subject, counts in self._causes.items():
            if subject in self._worked or counts.total() < _ENOUGH:
                continue
            cause = counts.most_common(1)[0][0]
            message = (
                f"The first {counts.total()} {subject} have all failed, with {cause.rstrip('.')}."
            )
            if cause.startswith(_MISTAKES) and counts.total() >= _SURE:
                raise InputError(
                    f"{message} Mend that; simulate --replay 0 shows the whole traceback. To "
                    "give up on a hard sample, raise a ValueError instead."
                )
            if subject not in self._warned:
                self._warned.add(subject)
                warnings.warn(f"{message} Ctrl-C stops the run.", stacklevel=2)

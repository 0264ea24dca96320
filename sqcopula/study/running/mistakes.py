"""Noticing at once that every fit of an estimator, or every value of a measure, fails."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from sqcopula.errors import InputError
from sqcopula.study.running.outcomes import Failure, FailureKind, Outcomes, Quantity
from sqcopula.study.running.task import Task

_FAILURES_TO_WARN = 10
_FAILURES_TO_STOP = 20

Finished = tuple[Task, dict[Quantity, Outcomes]]


def watched(finished: Iterable[Finished]) -> Iterator[Finished]:
    """Pass on finished tasks. Warn if the first fits all fail, and stop if a slip is the cause."""
    causes: dict[str, Counter[Failure]] = defaultdict(Counter)
    worked = set()
    warned = set()
    for task, results in finished:
        yield task, results
        for (estimator, measure), computed in results.items():
            subject = f"fits of {estimator}"
            failures = computed.failures
            if measure is not None:  # Where the fit failed, the measure was not tried.
                subject = f"values of the measure {measure}"
                untried = results[estimator, None].failures
                failures = {index: failures[index] for index in failures if index not in untried}
            causes[subject].update(failures.values())
            if len(computed.failures) < len(computed.values):
                worked.add(subject)
        for subject, counts in causes.items():
            if subject in worked or counts.total() < _FAILURES_TO_WARN:
                continue
            commonest = counts.most_common(1)[0][0]
            cause = commonest.cause.rstrip(".")
            message = f"The first {counts.total()} {subject} have all failed, with {cause}."
            is_mistake = commonest.kind == FailureKind.PROGRAMMING_ERROR
            if is_mistake and counts.total() >= _FAILURES_TO_STOP:
                raise InputError(
                    f"{message} Mend that; simulate --replay 0 shows the whole traceback. To "
                    "give up on a hard sample, raise a ValueError instead."
                )
            if subject not in warned:
                warned.add(subject)
                warnings.warn(f"{message} Ctrl-C stops the run.", stacklevel=2)

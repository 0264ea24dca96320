"""The records that pass between the runner, its workers and the store."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sqcopula.core.types import Floats, Integers

#: The part of a fit that holds its curves and its time; each measure is a further part.
ESTIMATES = ""
UNDEFINED = "ValueError: returned NaN or infinite quantiles"
#: Exceptions that come from a slip in the code far more often than from a hard sample.
MISTAKES = (NameError, AttributeError, TypeError, ImportError, SyntaxError)


@dataclass(frozen=True)
class Fit:
    """One estimator on one replication, and the measures that are wanted of it."""

    replication: int
    estimator: str
    measures: tuple[str, ...] = ()


@dataclass(frozen=True)
class Outcome:
    """One part of a fit: its named values or the cause of its failure, and its warnings."""

    fit: Fit
    part: str
    values: Mapping[str, Any] = field(default_factory=dict)
    failure: str | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Chunk:
    """One part of one estimator's fits, for some replications.

    Attributes
    ----------
    replications : ndarray of int
    values : dict of ndarray
        Each has a row for every replication, which is NaN where that failed.
    failures : dict
        The cause, by replication.
    warnings : dict
        The causes, by replication.
    """

    replications: Integers
    values: dict[str, Floats]
    failures: dict[int, str]
    warnings: dict[int, Sequence[str]]

    @classmethod
    def of(cls, outcomes: Sequence[Outcome]) -> "Chunk":
        """Stack outcomes."""
        values: dict[str, Floats] = {}
        for row, outcome in enumerate(outcomes):
            for name, value in outcome.values.items():
                if name not in values:
                    values[name] = np.full((len(outcomes), *np.shape(value)), np.nan)
                values[name][row] = value
        return cls(
            np.array([each.fit.replication for each in outcomes]),
            values,
            {each.fit.replication: each.failure for each in outcomes if each.failure},
            {each.fit.replication: each.warnings for each in outcomes if each.warnings},
        )

"""What a task gives back, and the store keeps."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sqcopula.core.types import Floats

#: An estimator's name with that of a measure, or with None for the estimates themselves.
Quantity = tuple[str, str | None]
#: Where each quantity is stored, within the folder of fits.
Folders = dict[Quantity, str]

UNDEFINED = "ValueError: returned NaN or infinite quantiles"


@dataclass
class Outcome:
    """What one fit, or one measure of a fit, gave.

    Attributes
    ----------
    values : dict
        Its named values; none if it failed.
    failure : str or None
    warnings : list of str
    files : dict
        A digest of each of the user's files that it rests on.
    """

    values: dict[str, Any] = field(default_factory=dict)
    failure: str | None = None
    warnings: list[str] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)


@dataclass
class Outcomes:
    """One estimator's estimates, or one measure of them, for some replications.

    Attributes
    ----------
    values : dict
        For each replication, its named values; none if it failed.
    failures : dict
        The cause, by replication.
    warnings : dict
        The causes, by replication.
    files : dict
        A digest of each of the user's files that the plug-ins read.
    """

    values: dict[int, dict[str, Any]] = field(default_factory=dict)
    failures: dict[int, str] = field(default_factory=dict)
    warnings: dict[int, list[str]] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)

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
        if outcome.files:
            self.files = outcome.files | self.files

    def stacked(self, indices: Iterable[int]) -> dict[str, Floats]:
        """Return each named value with a row for each of these replications; NaN where it lacks."""
        rows = [self.values[index] for index in indices]
        examples = {name: value for values in rows for name, value in values.items()}
        arrays = {}
        for name, example in examples.items():
            lacking = np.full(np.shape(example), np.nan)
            arrays[name] = np.array([values.get(name, lacking) for values in rows], float)
        return arrays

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
class Results:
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

    @classmethod
    def failure(cls, index: int, cause: str) -> "Results":
        """Return those of one replication that failed."""
        return cls({index: {}}, {index: cause})

    def update(self, other: "Results") -> None:
        """Add further replications. They take the place of failures, but never of a success."""
        for index, values in other.values.items():
            if index in self.values and index not in self.failures:
                continue
            self.values[index] = values
            self.failures.pop(index, None)
            self.warnings.pop(index, None)
            if index in other.failures:
                self.failures[index] = other.failures[index]
            if index in other.warnings:
                self.warnings[index] = other.warnings[index]
        self.files = other.files | self.files

    def stacked(self, indices: Iterable[int]) -> dict[str, Floats]:
        """Return each named value with a row for each of these replications; NaN where it lacks."""
        rows = [self.values[index] for index in indices]
        examples = {name: value for values in rows for name, value in values.items()}
        arrays = {}
        for name, example in examples.items():
            lacking = np.full(np.shape(example), np.nan)
            arrays[name] = np.array([values.get(name, lacking) for values in rows], float)
        return arrays

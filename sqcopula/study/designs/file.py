"""A real-data design: estimators are fitted to random rows of a file and scored on the rest."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.analysis.sample import Columns, Dataset, load_sample
from sqcopula.core.types import Floats, Integers
from sqcopula.errors import FitWarning, InputError
from sqcopula.reading.options import FileOptions

# The maximum number of evaluation points: the rows of X at which each fit's estimates are stored.
_POINTS = 101
# The most recently read file is cached with its warnings, because every task rebuilds the design.
_LAST_READ: dict[str, tuple[Dataset, list[str]]] = {}


class FileDesign:
    """A design that draws rows of a data file without replacement, and has no true quantile.

    Parameters
    ----------
    path : str or Path
        Any file that `sqcopula.analyze` can read. Incomplete rows are left out, with a warning.
    outcome, covariates, categorical
        The names of the outcome, the covariates and the categorical columns, as in
        `sqcopula.analyze`.
    **options
        Options for reading the file; see `sqcopula.FileOptions`.
    """

    def __init__(
        self,
        path: str | Path,
        outcome: str,
        covariates: Sequence[str],
        categorical: Sequence[str] = (),
        **options: Any,
    ) -> None:
        if path is None or outcome is None or covariates is None:
            raise InputError("dgp=file needs dgp.path, dgp.outcome and dgp.covariates=[A,B,...].")
        for key, value in options.items():
            if key in ("missing", "zero", "keep"):
                options[key] = _as_strings(value)
            elif key in ("sheet", "encoding", "delimiter") and value is not None:
                options[key] = str(value)  # YAML reads a sheet name such as 2024 as a number.
        columns = Columns(str(outcome), _as_strings(covariates), _as_strings(categorical))
        sample, notes = _read(Path(path).expanduser(), columns, FileOptions(**options))
        for note in notes:
            warnings.warn(f"{Path(path).name}: {note}", FitWarning, stacklevel=2)
        self._name = Path(path).name
        self._X = sample.X
        self._y = sample.y

    def sample(self, n: int, rng: np.random.Generator) -> tuple[pd.DataFrame, Floats]:
        """Draw n rows of the file without replacement, and return their X and y."""
        return self._rows(self._shuffled(n, rng)[:n])

    def future(self, n: int, rng: np.random.Generator) -> tuple[pd.DataFrame, Floats]:
        """Return the held-out rows, which are all the rows that `sample` does not draw.

        ``rng`` must be in the same initial state as the generator passed to `sample`.
        """
        return self._rows(self._shuffled(n, rng)[n:])

    def evaluation_points(self) -> pd.DataFrame:
        """Return a fixed random subset of the rows of X, at which the estimates are stored."""
        return self._rows(np.random.default_rng(0).permutation(len(self._y))[:_POINTS])[0]

    def _shuffled(self, n: int, rng: np.random.Generator) -> Integers:
        if n >= len(self._y):
            raise InputError(
                f"n={n} leaves no rows to score: {self._name} has {len(self._y):,} complete rows. "
                "Give a smaller n."
            )
        return rng.permutation(len(self._y))

    def _rows(self, rows: Integers) -> tuple[pd.DataFrame, Floats]:
        return self._X.iloc[rows].reset_index(drop=True), self._y[rows]


def _as_strings(value: object) -> list[str]:
    """Return a setting as a list of strings, even if YAML read it as numbers or a single value."""
    if isinstance(value, list | tuple):
        return [str(word) for word in value]
    return [str(value)]


def _read(path: Path, columns: Columns, options: FileOptions) -> tuple[Dataset, list[str]]:
    status = path.stat() if path.is_file() else None
    key = repr([path, status and (status.st_mtime_ns, status.st_size), columns, options])
    if key not in _LAST_READ:
        with warnings.catch_warnings(record=True, action="always") as caught:
            sample = load_sample(path, columns, options)
        notes = [f"{n:,} rows are left out because {why}." for why, n in sample.left_out.items()]
        _LAST_READ.clear()
        _LAST_READ[key] = sample, [str(warning.message) for warning in caught] + notes
    return _LAST_READ[key]

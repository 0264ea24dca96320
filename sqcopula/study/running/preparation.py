"""Checking a cell, and keeping as plain data all that the runner needs to know of it."""

import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from sqcopula.study.running.processes import Processes, folders_of
from sqcopula.study.running.quantile_check import large_draw, quantile_mismatch
from sqcopula.study.running.sampling import as_bytes
from sqcopula.study.running.target import Target
from sqcopula.study.running.trial import Trial
from sqcopula.study.settings.cell import Cell, digest

_RUG = 200


@dataclass(frozen=True)
class Prepared:
    """A checked cell. It holds none of a plug-in's objects.

    Attributes
    ----------
    cell : Cell
    target : Target
    fit : str
        The label of the fitted families.
    keys : dict
        For each estimator, a digest of the settings that decide its estimates, and no others. So
        cells share what they can.
    scoring : int
        A checksum of the target.
    rug : list of float
        Some of the first sample's x, to show where the data lie.
    draw_checksum : int
        Of one large draw from the design.
    mismatch : str or None
        A warning, if that draw contradicts the design's ``quantile``.
    """

    cell: Cell
    target: Target
    fit: str
    keys: dict[str, str]
    scoring: int
    rug: list[float]
    draw_checksum: int
    mismatch: str | None


def prepare(cells: Sequence[Cell], processes: Processes) -> list[Prepared]:
    """Check every cell, and pass on the warnings."""
    prepared = []
    for _, run in groupby(cells, key=folders_of):
        alike = list(run)
        for result, cautions in processes.stream(alike[0], _prepare, alike):
            prepared.append(result)
            for caution in cautions:
                warnings.warn(caution, stacklevel=2)
    for mismatch in dict.fromkeys(each.mismatch for each in prepared if each.mismatch):
        warnings.warn(mismatch, stacklevel=2)
    return prepared


def identity(cell: Cell) -> Iterator[str]:
    """Yield a name that two cells share exactly if they give the same numbers."""
    with warnings.catch_warnings(action="ignore"):  # `prepare` gives them.
        trial = Trial(cell)
    measures = [[each.name, each.target, each.arguments] for each in cell.measures]
    yield digest([list(_keys(trial).values()), _scoring(trial.target), measures, cell.replications])


def _prepare(cells: list[Cell]) -> Iterator[tuple[Prepared, list[str]]]:
    checks: dict[str, tuple[int, str | None]] = {}
    for cell in cells:
        with warnings.catch_warnings(record=True, action="default") as caught:
            trial = Trial(cell)
        design = digest([cell.dgp.name, cell.dgp.target, cell.dgp.arguments, cell.levels])
        with warnings.catch_warnings(action="ignore"):  # The study counts a design's warnings.
            if design not in checks:
                samples = large_draw(trial)
                checksum = zlib.crc32(repr([each.checksum() for each in samples]).encode())
                checks[design] = checksum, quantile_mismatch(trial, samples)
            rug = _rug(trial)
        label, scoring = cell.fit.label(trial.design, cell.dgp.name), _scoring(trial.target)
        yield (
            Prepared(cell, trial.target, label, _keys(trial), scoring, rug, *checks[design]),
            [str(each.message) for each in caught],
        )


def _keys(trial: Trial) -> dict[str, str]:
    cell = trial.cell
    samples = [
        cell.dgp.target,
        cell.stream(),
        cell.protocol.recycles(trial.design),
        cell.seed,
        cell.dgp.taken_texts(),
    ]
    points = [cell.grid.lower, cell.grid.upper, len(trial.target.points), cell.levels]
    points.append(zlib.crc32(as_bytes(trial.target.points)))
    return {
        name: digest([samples, points, method.settings])[:20]
        for name, method in trial.methods.items()
    }


def _scoring(target: Target) -> int:
    return zlib.crc32(as_bytes(target.points) + target.weights.tobytes() + target.truth.tobytes())


def _rug(trial: Trial) -> list[float]:
    with suppress(Exception):  # It will be counted among the failures.
        if trial.target.points.shape[1] == 1:
            return np.asarray(trial.draw_sample(0).X, float)[:_RUG, 0].tolist()
    return []

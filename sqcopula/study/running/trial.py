"""One cell made ready to run: its design, its grid and truth, and its replications."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from sqcopula.core.parallel import one_thread
from sqcopula.core.types import Floats
from sqcopula.errors import InputError, describe
from sqcopula.study.designs import CopulaDesign, WavyLinearDesign
from sqcopula.study.paper import published
from sqcopula.study.running.methods import make_method
from sqcopula.study.settings.cell import Cell

_LARGEST = 1e60  # The standard errors take fourth powers.


@dataclass(frozen=True)
class Batch:
    """Consecutive replications of a cell.

    Attributes
    ----------
    estimates : ndarray of shape (replications, estimators, points, levels)
        NaN marks a failure.
    problems : list of (replication, estimator, "failure" or "warning", cause)
    """

    estimates: Floats
    problems: list[tuple[int, str, str, str]]


class Trial:
    """Builds everything that a cell needs, so that a bad setting shows before any work."""

    def __init__(self, cell: Cell) -> None:
        self.cell = cell
        self.design = design = cell.dgp.build(**cell.dgp.arguments)
        weighted = cell.grid.weights == "density"
        for need in ("support", "sample", "quantile", *["density"] * weighted):
            if not hasattr(design, need):
                raise InputError(f"dgp={cell.dgp.name} has no {need!r}: add it to the class.")
        lower = design.support[0] if cell.grid.lower is None else cell.grid.lower
        upper = design.support[1] if cell.grid.upper is None else cell.grid.upper
        if not lower < upper:
            raise InputError(f"grid.lower={lower} must be below grid.upper={upper}.")
        self.x = np.linspace(lower, upper, cell.grid.points)
        self.methods = {each.name: make_method(each, cell, design) for each in cell.estimators}
        self._stream = cell.stream()

    def target(self) -> tuple[Floats, Floats]:
        """Return the curves that estimates are scored against, and the weight of each point."""
        cell, curve = self.cell, self.design.quantile
        reconstructed = cell.protocol.ll_reference == "reconstructed"
        if reconstructed and isinstance(self.design, WavyLinearDesign):
            curve = published.ll_reference
        try:
            truth = self._curves(curve(self.x, np.array(cell.levels)))
            uniform = cell.grid.weights == "uniform"
            weights = np.ones_like(self.x) if uniform else self.design.density(self.x)
            if not 0 < np.sum(weights) < np.inf:
                raise ValueError("its density has no finite mass on the grid")
        except Exception as error:
            raise InputError(
                f"dgp={cell.dgp.name} gives no true curve ({describe(error)}). Check the design."
            ) from error
        return truth, weights / weights.sum()

    def sample(self, index: int) -> tuple[Floats, Floats, int]:
        """Return a replication's X and y, and a seed for estimators that need one."""
        seeds = np.random.SeedSequence(self.cell.seed, spawn_key=(self._stream, index))
        rng = np.random.default_rng(seeds)
        x, y = (np.asarray(part, dtype=float) for part in self.design.sample(self.cell.n, rng))
        if x.size != self.cell.n or y.shape != (self.cell.n,):
            raise ValueError(f"the design drew shapes {x.shape} and {y.shape}, not (n,) and (n,)")
        if self.cell.protocol.pairing == "recycled" and isinstance(self.design, CopulaDesign):
            y = published.recycle(y)
        return x.reshape(-1, 1), y, int(rng.integers(2**31))

    def rug(self) -> list[float]:
        """Return some of the first replication's x, to show where the data lie."""
        try:
            return self.sample(0)[0][:200, 0].tolist()
        except Exception:  # It is counted among the failures.
            return []

    def estimate(self, name: str, X: Floats, y: Floats, seed: int) -> Floats:
        """Return one estimator's curves for a sample."""
        return self._curves(self.methods[name](X, y, self.x[:, None], seed))

    def run(self, indices: range) -> Batch:
        """Run replications, recording each failure and warning instead of stopping."""
        shape = (len(indices), len(self.methods), len(self.x), len(self.cell.levels))
        batch = Batch(np.full(shape, np.nan), [])
        with one_thread(), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            for row, index in enumerate(indices):
                sample = None
                for column, name in enumerate(self.methods):
                    try:
                        sample = sample or self.sample(index)
                        batch.estimates[row, column] = self.estimate(name, *sample)
                    except (Exception, SystemExit) as error:
                        batch.problems.append((index, name, "failure", describe(error)))
                    causes = {describe(each.message): None for each in caught}
                    batch.problems.extend((index, name, "warning", cause) for cause in causes)
                    caught.clear()
        return batch

    def _curves(self, returned: Any) -> Floats:
        curves, shape = np.asarray(returned, dtype=float), (len(self.x), len(self.cell.levels))
        if curves.shape != shape and (*curves.shape, 1) != shape:
            raise ValueError(f"returned the shape {curves.shape}, not (points, levels) = {shape}")
        if not (np.abs(curves) < _LARGEST).all():
            raise ValueError("returned NaN or infinite quantiles")
        return curves.reshape(shape)

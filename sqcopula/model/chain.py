"""A conditional distribution as a chain of rising maps.

The response of either part is a normal score. Each step maps it, given the covariates, to a
residual that is nearer to standard normal, and is fitted to what the step before it left. The
paper's copula is the first step, and in the paper's estimator the only one.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from sqcopula.copulas.response import Response
from sqcopula.core.types import Floats, Integers
from sqcopula.margins.rules import OutcomeDistribution


@dataclass(frozen=True)
class Covariates:
    """Some rows' covariates, as they are and as normal scores, and any codes of their groups."""

    X: Floats
    scores: Floats
    groups: Integers | None = None

    def take(self, rows: Integers) -> "Covariates":
        """Return the rows that have these numbers."""
        groups = None if self.groups is None else self.groups[rows]
        return Covariates(self.X[rows], self.scores[rows], groups)


class SummaryRow(NamedTuple):
    """One line of `TwoPartCopulaRegressor.summary`."""

    covariate: str
    family: str
    parameters: str = ""
    kendall_tau: float = math.nan
    n_parameters: float = math.nan
    aic: float = math.nan
    vine: int = 0
    weight: float = math.nan
    values: tuple[float, ...] = ()  # The numbers behind the text of ``parameters``.


class Step(Protocol):
    """A rising map of normal scores. Arrays of scores have the shape (rows, values)."""

    def to_residual(self, scores: Floats, covariates: Covariates) -> Floats:
        """Map forward, for fitting and for the distribution function."""

    def from_residual(self, residuals: Floats, covariates: Covariates) -> Floats:
        """Map back, for quantiles."""

    def summary(self, labels: Sequence[str]) -> Iterator[SummaryRow]:
        """Describe the step, given the names of the covariates."""


@dataclass(frozen=True)
class Chain:
    """Steps, one after another. It is a step itself."""

    steps: tuple[Step, ...] = ()

    def to_residual(self, scores: Floats, covariates: Covariates) -> Floats:
        """Return the normal score of P(V <= v | x) at the scores v."""
        for step in self.steps:
            scores = step.to_residual(scores, covariates)
        return scores

    def from_residual(self, residuals: Floats, covariates: Covariates) -> Floats:
        """Return the scores of the conditional quantiles whose levels have these normal scores."""
        for step in reversed(self.steps):
            residuals = step.from_residual(residuals, covariates)
        return residuals

    def summary(self, labels: Sequence[str]) -> Iterator[SummaryRow]:
        """Describe each step."""
        for step in self.steps:
            yield from step.summary(labels)


@dataclass(frozen=True)
class Training:
    """A chain under construction, with the rows that it is fitted to.

    Attributes
    ----------
    chain : Chain
    covariates : Covariates
    response, residual : Response
        The rows' scores, and what the chain so far leaves of them.
    units : ndarray of int or None
        The cluster or group of each row.
    margin : OutcomeDistribution or None
        From scores to outcomes. The occurrence part has none.
    interactions : bool
        Whether steps may join covariates.
    sources : list of int
        Which of the user's covariates each column comes from.
    """

    chain: Chain
    covariates: Covariates
    response: Response
    residual: Response
    units: Integers | None
    margin: OutcomeDistribution | None
    interactions: bool
    sources: list[int]

    def with_step(self, step: Step, residuals: Floats | None = None) -> "Training":
        """Append a step. Unless they are given, its residuals are computed."""
        if residuals is None:
            residuals = step.to_residual(self.residual.v[:, None], self.covariates)[:, 0]
        chain = Chain((*self.chain.steps, step))
        return replace(self, chain=chain, residual=self.residual.at(residuals))

    def take(self, rows: Integers) -> "Training":
        """Keep the rows that have these numbers."""
        return replace(
            self,
            covariates=self.covariates.take(rows),
            response=self.response.take(rows),
            residual=self.residual.take(rows),
            units=None if self.units is None else self.units[rows],
        )

    def constant(self, score: float) -> Floats:
        """Return a column that has this score in every row."""
        return np.full((len(self.response.v), 1), score, dtype=float)


#: Fits one step, and returns the training with it; or without it, if it does not pay.
Fitter = Callable[[Training], Training]

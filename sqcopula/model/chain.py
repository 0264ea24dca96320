"""A conditional distribution, represented as a chain of increasing transformations called steps.

The occurrence part and the magnitude part each model a response that is expressed as a normal
score. Given the covariates, each step transforms its input to a residual that is closer to standard
normal. Each step is fitted to the residuals of the step before it. The copula is the first step,
and in the paper's estimator it is the only step.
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
    """The covariates of some rows: their values, their normal scores and any group codes."""

    X: Floats
    scores: Floats
    groups: Integers | None = None

    def take(self, rows: Integers) -> "Covariates":
        """Return the covariates of the rows with the given indices."""
        groups = None if self.groups is None else self.groups[rows]
        return Covariates(self.X[rows], self.scores[rows], groups)


class SummaryRow(NamedTuple):
    """One row of `TwoPartCopulaRegressor.summary`, which describes a pair copula or a step."""

    covariate: str
    family: str
    parameters: str = ""
    kendall_tau: float = math.nan
    n_parameters: float = math.nan
    aic: float = math.nan
    vine: int = 0
    weight: float = math.nan
    # This field holds the copula parameters in full precision, and ``parameters`` as rounded text.
    values: tuple[float, ...] = ()


class Step(Protocol):
    """An increasing transformation of normal scores to residuals, which depends on covariates.

    Arrays of scores and of residuals have the shape (rows, values per row).
    """

    def to_residual(self, scores: Floats, covariates: Covariates) -> Floats:
        """Transform scores to residuals, as needed for fitting and for evaluating the CDF."""

    def from_residual(self, residuals: Floats, covariates: Covariates) -> Floats:
        """Transform residuals back to scores, as needed for computing quantiles."""

    def summary(self, labels: Sequence[str]) -> Iterator[SummaryRow]:
        """Yield the step's rows of the model summary. ``labels`` names the covariates."""


@dataclass(frozen=True)
class Chain:
    """A sequence of steps that are applied in order. A chain also satisfies the `Step` protocol."""

    steps: tuple[Step, ...] = ()

    def to_residual(self, scores: Floats, covariates: Covariates) -> Floats:
        """Evaluate the response's conditional CDF at ``scores``, and return it as normal scores.

        For each v in ``scores``, the result is Phi^-1(P(V <= v | x)). Here V is the response's
        normal score, x holds the row's covariates, and Phi is the standard normal CDF.
        """
        for step in self.steps:
            scores = step.to_residual(scores, covariates)
        return scores

    def from_residual(self, residuals: Floats, covariates: Covariates) -> Floats:
        """Return the conditional quantiles of the response's normal score.

        The quantile levels are Phi(residuals), where Phi is the standard normal CDF.
        """
        for step in reversed(self.steps):
            residuals = step.from_residual(residuals, covariates)
        return residuals

    def summary(self, labels: Sequence[str]) -> Iterator[SummaryRow]:
        """Yield the summary rows of all steps, in order."""
        for step in self.steps:
            yield from step.summary(labels)


@dataclass(frozen=True)
class Training:
    """The state of a fit in progress: the chain of steps fitted so far, and the training rows.

    Attributes
    ----------
    chain : Chain
    covariates : Covariates
    response, residual : Response
        The response's normal scores, and its residuals after the steps fitted so far.
    units : ndarray of int or None
        The code of each row's cluster or group, or None if there are no clusters or groups.
    margin : OutcomeDistribution or None
        The outcome's margin, which converts scores to outcomes. It is None in the occurrence part.
    interactions : bool
        Whether the steps may model interactions between covariates.
    sources : list of int
        For each column of ``covariates``, the index of the user's covariate that it encodes.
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
        """Append ``step`` to the chain, update the residuals, and return the new training state.

        If ``residuals`` is None, they are computed by applying ``step`` to the current residuals.
        """
        if residuals is None:
            residuals = step.to_residual(self.residual.v[:, None], self.covariates)[:, 0]
        chain = Chain((*self.chain.steps, step))
        return replace(self, chain=chain, residual=self.residual.at(residuals))

    def take(self, rows: Integers) -> "Training":
        """Return the training state restricted to the rows with the given indices."""
        return replace(
            self,
            covariates=self.covariates.take(rows),
            response=self.response.take(rows),
            residual=self.residual.take(rows),
            units=None if self.units is None else self.units[rows],
        )

    def constant(self, score: float) -> Floats:
        """Return an array of shape (training rows, 1) that is filled with ``score``."""
        return np.full((len(self.response.v), 1), score, dtype=float)


#: A function that fits one step and returns the updated training state. If the step does not apply
#: or does not improve the fit, the function returns the state unchanged.
Fitter = Callable[[Training], Training]

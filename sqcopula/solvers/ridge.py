"""Ridge regression with a penalty for each block of terms, chosen by marginal likelihood."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sqcopula.core.types import Floats, Integers

# The number of times that the ridge penalties are re-estimated within each Newton step.
_PENALTY_UPDATES = 8
_LEAST_RIDGE = 1e-3

#: A function that maps the linear predictor to each row's weighted score and information. The score
#: is the first derivative of the log-likelihood, and the information is minus the second
#: derivative.
Derivatives = Callable[[Floats], tuple[Floats, Floats]]


@dataclass
class Ridge:
    """The state of a ridge regression, which each call of `step` updates in place.

    Attributes
    ----------
    design : ndarray of shape (rows, terms)
    blocks : ndarray of int
        The index of the block to which each term belongs.
    most : ndarray
        The upper bound on each block's penalty.
    ridges : ndarray
        The penalty of each block, which is the prior precision of the block's coefficients.
    coefficients : ndarray
        The coefficient of each term.
    freedom : float
        The effective number of parameters.
    """

    design: Floats
    blocks: Integers
    most: Floats
    ridges: Floats
    coefficients: Floats
    freedom: float = 0.0

    @classmethod
    def start(cls, design: Floats, blocks: Integers, most: Floats) -> "Ridge":
        """Return the initial state of a fit, in which all coefficients are zero."""
        return cls(design, blocks, most, np.minimum(most, 100.0), np.zeros(design.shape[1]))

    @property
    def predictor(self) -> Floats:
        """The linear predictor of each row."""
        return self.design @ self.coefficients

    def step(self, derivatives: Derivatives, longest: float = np.inf) -> None:
        """Take one Newton step for the coefficients, and re-estimate the ridge penalties.

        The penalties follow MacKay's (1992) update, which maximises the marginal likelihood. A
        block's new penalty is its effective number of parameters divided by the sum of its squared
        coefficients. The Newton step is shortened so that no row's linear predictor changes by more
        than ``longest``.
        """
        predictor = self.predictor
        score, information = derivatives(predictor)
        hessian = (self.design.T * information) @ self.design
        target = (score + information * predictor) @ self.design
        for _ in range(_PENALTY_UPDATES):
            penalties = self.ridges[self.blocks]
            covariance = np.linalg.inv(hessian + np.diag(penalties))
            coefficients = covariance @ target
            freedom = np.bincount(self.blocks, 1 - penalties * covariance.diagonal())
            squares = np.bincount(self.blocks, coefficients**2)
            ridges = (freedom + 1e-9) / (squares + 1e-15)
            self.ridges = np.minimum(np.maximum(ridges, _LEAST_RIDGE), self.most)
        change = coefficients - self.coefficients
        shortened = min(longest / max(np.abs(self.design @ change).max(), 1e-300), 1.0)
        self.coefficients = self.coefficients + shortened * change
        self.freedom = freedom.sum()

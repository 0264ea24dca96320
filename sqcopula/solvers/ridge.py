"""Ridge regression in which each block of terms has the penalty that its evidence supports."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sqcopula.core.types import Floats, Integers

_UPDATES = 8  # Of the penalties, in each step.
_LEAST_RIDGE = 1e-3

#: From the linear predictor to each row's weighted score and information.
Derivatives = Callable[[Floats], tuple[Floats, Floats]]


@dataclass
class Ridge:
    """A penalised fit that can be improved step by step.

    Attributes
    ----------
    design : ndarray of shape (rows, terms)
    blocks : ndarray of int
        The block of each term.
    most : ndarray
        The largest penalty of each block.
    ridges, coefficients : ndarray
        Each block's penalty, which is the prior precision of its terms; and their coefficients.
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
        """Begin with all coefficients at zero."""
        return cls(design, blocks, most, np.minimum(most, 100.0), np.zeros(design.shape[1]))

    @property
    def predictor(self) -> Floats:
        """The linear predictor of each row."""
        return self.design @ self.coefficients

    def step(self, derivatives: Derivatives, longest: float = np.inf) -> None:
        """Take a Newton step, with the penalties of MacKay's (1992) update.

        That update maximises the marginal likelihood. No predictor moves by more than ``longest``.
        """
        predictor = self.predictor
        score, information = derivatives(predictor)
        hessian = (self.design.T * information) @ self.design
        target = (score + information * predictor) @ self.design
        for _ in range(_UPDATES):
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

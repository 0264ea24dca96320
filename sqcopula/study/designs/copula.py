"""The paper's copula designs."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import ndtr, ndtri

from sqcopula.copulas.pairs import checked_pair, to_normal
from sqcopula.core.types import Floats
from sqcopula.errors import require_between, require_choice
from sqcopula.model.ramp import two_part_quantile
from sqcopula.study.designs.kumaraswamy import Kumaraswamy


class CopulaDesign:
    """The paper's Algorithm 1: two copulas on Kumaraswamy margins (designs GC, GF and CF).

    Parameters
    ----------
    occurrence, magnitude : str
        One-parameter families, as in `TwoPartCopulaRegressor`.
    occurrence_parameter, magnitude_parameter : float
        Their parameters, on each family's usual scale.
    p0 : float
        The share of zeros.
    x_margin, y_margin : pair of float
        The Kumaraswamy shapes of X, and of Y given Y > 0.
    conditioning : {"all", "positive"}, default="all"
        The rows whose distribution of X enters the magnitude copula. Algorithm 1 uses all rows;
        the estimator's model holds exactly with the positive ones.
    """

    support = (0.0, 1.0)

    def __init__(
        self,
        *,
        occurrence: str,
        occurrence_parameter: float,
        magnitude: str,
        magnitude_parameter: float,
        p0: float,
        x_margin: Sequence[float] = (5, 16),
        y_margin: Sequence[float] = (2, 5),
        conditioning: str = "all",
    ) -> None:
        require_between("p0", p0, 0, 1)
        require_choice("dgp.conditioning", conditioning, ("all", "positive"))
        self.occurrence = checked_pair("dgp.occurrence", occurrence, occurrence_parameter)
        self.magnitude = checked_pair("dgp.magnitude", magnitude, magnitude_parameter)
        self.families = (occurrence, magnitude)
        self._threshold = np.asarray(ndtri(p0))
        self._x = Kumaraswamy.checked("dgp.x_margin", x_margin)
        self._y = Kumaraswamy.checked("dgp.y_margin", y_margin)
        self._table = self._among_positives() if conditioning == "positive" else None

    def sample(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw x and y by Algorithm 1, whose line numbers the comments give.

        The paper's uniform variables U, V and t are held as normal scores.
        """
        u, v_given_u, t = rng.standard_normal((3, n))  # 1, 8: (U, V) from C, and t.
        z = v_given_u >= self.occurrence.h(self._threshold, u)  # 2-4: Z = 1(V >= p0).
        x = self._x.from_normal(u)  # 5: X = F_X^-1(U).
        y_positive = self._positive(t, u)  # 6-12: Y+, for every row; only those with Z = 1 count.
        return x, np.where(z, y_positive, 0.0)  # 13-14: Y, and return.

    def quantile(self, x: Floats, levels: Floats) -> Floats:
        """Return the true quantiles of Section 2.2, of shape (len(x), len(levels))."""
        positive_quantile = partial(self.positive_quantile, x)
        return two_part_quantile(levels, self.zero_probability(x), 0.0, positive_quantile)

    def zero_probability(self, x: Floats) -> Floats:
        """Return pi_0(x) = C(p0 | F_X(x)), of shape (len(x), 1)."""
        return ndtr(self.occurrence.h(self._threshold, self._x.to_normal(x)[:, None]))

    def positive_quantile(self, x: Floats, levels: Floats) -> Floats:
        """Return the quantiles of Y given Y > 0, at a row of levels for each x."""
        return self._positive(to_normal(levels), self._x.to_normal(x)[:, None])

    def density(self, x: Floats) -> Floats:
        """Return the density of X."""
        return self._x.density(x)

    def _positive(self, t: Floats, u: Floats) -> Floats:
        u_positive = np.interp(u, *self._table) if self._table else u  # 6-7: U+ = F_X(X+).
        v_positive = self.magnitude.h_inverse(t, u_positive)  # 9-11: V+ = D^-1(t | U+).
        return self._y.from_normal(v_positive)  # 12: Y+ = F_Y^-1(V+).

    def _among_positives(self) -> tuple[Floats, Floats]:
        """Tabulate the normal score of (u - C(u, p0)) / (1 - p0), by quadrature."""
        u = np.linspace(-8, 8, 8001)
        density = np.exp(-(u**2) / 2) * ndtr(-self.occurrence.h(self._threshold, u))
        mass = cumulative_trapezoid(density, initial=0)
        return u, to_normal(mass / mass[-1])

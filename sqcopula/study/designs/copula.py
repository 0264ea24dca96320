"""The paper's copula designs GC, GF and CF, and their variants.

The two letters name the occurrence and the magnitude copula: Gaussian, Clayton or Frank.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property, partial

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import ndtr, ndtri

from sqcopula.copulas.pairs import (
    ONE_PARAMETER,
    ParametricPair,
    checked_pair,
    make_pair,
    parameter_for_tau,
    to_normal,
)
from sqcopula.core.types import Floats
from sqcopula.errors import InputError, require_between, require_choice, require_integer
from sqcopula.model.ramp import two_part_quantile
from sqcopula.study.designs.margins import Kumaraswamy, checked_margin, default_range

_MOST_COVARIATES = 100


class CopulaDesign:
    """The design of the paper's Algorithm 1, on which GC, GF and CF are based.

    The occurrence copula decides whether Y is zero, and the magnitude copula links the positive
    amounts to X.

    Parameters
    ----------
    occurrence, magnitude : str
        The one-parameter family of each copula, named as in `TwoPartCopulaRegressor`.
    occurrence_parameter, magnitude_parameter : float
        The parameter of each copula, on its family's usual scale.
    occurrence_tau, magnitude_tau : float, optional
        Kendall's tau of each copula. If given, tau overrides that copula's parameter.
    p0 : float
        The probability of a zero, P(Y = 0).
    x_margin, y_margin : pair of float, or dict
        The distributions of X and of the amounts. A pair gives the two shape parameters of a
        Kumaraswamy distribution. A dict gives the ``name`` and the parameters of a continuous
        distribution in ``scipy.stats``. If X is unbounded, the default range over which estimates
        are scored ends at the 0.1% or 99.9% quantile of X.
    conditioning : {"all", "positive"}, default="all"
        Whether the magnitude copula and `y_margin` describe all rows or only the positive rows.
        With "all", as in Algorithm 1, an amount is drawn for every row, and some rows are then set
        to zero. With "positive", the estimator's model holds exactly.
    dimension : int, default=1
        The number of covariates, all with the same margin. With several covariates, both copulas
        depend on a single index: the standardised sum of the covariates' normal scores.
    correlation : float, default=0
        The correlation between the normal scores of any two covariates.
    """

    support = (0.0, 1.0)

    def __init__(
        self,
        *,
        occurrence: str,
        occurrence_parameter: float | None = None,
        magnitude: str,
        magnitude_parameter: float | None = None,
        p0: float,
        x_margin: Sequence[float] | Mapping[str, object] = (5, 16),
        y_margin: Sequence[float] | Mapping[str, object] = (2, 5),
        conditioning: str = "all",
        occurrence_tau: float | None = None,
        magnitude_tau: float | None = None,
        dimension: int = 1,
        correlation: float = 0,
    ) -> None:
        require_between("p0", p0, 0, 1)
        require_choice("dgp.conditioning", conditioning, ("all", "positive"))
        require_integer("dgp.dimension", dimension, 1, _MOST_COVARIATES)
        require_between("dgp.correlation", correlation, -1 / max(dimension - 1, 1), 1)
        self.occurrence = _pair("dgp.occurrence", occurrence, occurrence_parameter, occurrence_tau)
        self.magnitude = _pair("dgp.magnitude", magnitude, magnitude_parameter, magnitude_tau)
        self.families = (occurrence, magnitude)
        self.x_margin = checked_margin("dgp.x_margin", x_margin)
        self._y = checked_margin("dgp.y_margin", y_margin)
        if self._y.bounds[0] < 0:
            raise InputError(
                f"dgp.y_margin={y_margin} can be negative, but amounts must be positive. Choose "
                "another distribution, or raise its loc."
            )
        if not isinstance(self.x_margin, Kumaraswamy):
            self.support = default_range(self.x_margin)
        self._dimension = dimension
        self._correlation = correlation
        # The sum of d normal scores with correlation r has the variance d (1 + (d - 1) r).
        self._spread = math.sqrt(dimension * (1 + (dimension - 1) * correlation))
        self._threshold = np.asarray(ndtri(p0))
        self._table = self._among_positives() if conditioning == "positive" else None

    def sample(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw x and y by the paper's Algorithm 1.

        The comments cite the algorithm's line numbers. The algorithm draws three uniform variables:
        U determines X, V determines whether Y is zero, and t is the amount's conditional quantile
        level. The code works with the normal scores of these variables.
        """
        # Lines 1 and 8 draw (U, V) from the occurrence copula, and an independent t.
        u, v_given_u, t = rng.standard_normal((3, n))
        # Lines 2-4 set Z = 1(V >= p0), the indicator of a positive outcome, where p0 = P(Y = 0).
        z = v_given_u >= self.occurrence.h(self._threshold, u)
        # Line 5 sets X = F_X^-1(U), where F_X is the distribution function of X.
        x = self._covariates(u, rng)
        # Lines 6-12 give the positive amount Y+, which is computed here for every row.
        y_positive = self._positive(t, u)
        # Lines 13-14 return Y = Y+ where Z = 1, and Y = 0 elsewhere.
        return x, np.where(z, y_positive, 0.0)

    def quantile(self, x: Floats, levels: Floats) -> Floats:
        """Return the true quantiles (the paper's Section 2.2), of shape (len(x), len(levels))."""
        positive_quantile = partial(self.positive_quantile, x)
        return two_part_quantile(levels, self.zero_probability(x), 0.0, positive_quantile)

    def zero_probability(self, x: Floats) -> Floats:
        """Return P(Y = 0 | x), of shape (len(x), 1).

        The probability is C(p0 | F_X(x)). Here C(v | u) is the occurrence copula's conditional
        distribution function, p0 = P(Y = 0), and F_X is the distribution function of X.
        """
        return ndtr(self.occurrence.h(self._threshold, self._index(x)))

    def positive_quantile(self, x: Floats, levels: Floats) -> Floats:
        """Return the quantiles of Y given x and Y > 0. Row i of ``levels`` applies to ``x[i]``."""
        return self._positive(to_normal(levels), self._index(x))

    def density(self, x: Floats) -> Floats:
        """Return the density of X."""
        return self.x_margin.density(x)

    @cached_property
    def kendall_taus(self) -> dict[str, float]:
        """The true Kendall's tau of each part, against which estimated taus are scored.

        For the occurrence part, the value is the tau of the occurrence copula. For the magnitude
        part, it is the tau between the covariate and the amount among the positive rows. That tau
        is 4 E[F(U, V)] - 1, where U and V are the scores of the covariate and the amount, and F is
        their joint distribution function. The expectation is computed by the midpoint rule.
        """
        edges = np.linspace(-6, 6, 1201)
        u = (edges[:-1, None] + edges[1:, None]) / 2
        mass = np.diff(ndtr(self.magnitude.h(edges, self._u_positive(u))))
        mass *= self._density_among_positives(u)
        mass /= mass.sum()
        left = mass.cumsum(axis=0) - mass / 2
        joint = left.cumsum(axis=1) - left / 2
        return {"occurrence": self.occurrence.tau, "magnitude": 4 * float(np.sum(mass * joint)) - 1}

    def _covariates(self, u: Floats, rng: np.random.Generator) -> Floats:
        """Draw X given ``u``, the standardised sum of the covariates' normal scores."""
        if self._dimension == 1:
            return self.x_margin.from_normal(u)
        # A row's normal scores are their mean plus deviations from that mean. The mean follows from
        # u. Equal correlations make the deviations independent of the mean, so they are drawn anew.
        noise = rng.standard_normal((len(u), self._dimension)) * math.sqrt(1 - self._correlation)
        mean = u[:, None] * self._spread / self._dimension
        return self.x_margin.from_normal(mean + noise - noise.mean(axis=1, keepdims=True))

    def _index(self, x: Floats) -> Floats:
        """Return the standardised sum of each row's normal scores, of shape (len(x), 1)."""
        scores = self.x_margin.to_normal(np.reshape(x, (len(x), self._dimension)))
        return scores.sum(axis=1, keepdims=True) / self._spread

    def _positive(self, t: Floats, u: Floats) -> Floats:
        """Return the conditional quantile Y+ of the positive amount, given the covariate.

        Lines 6-12 of the paper's Algorithm 1 compute Y+ = F_Y^-1(D^-1(t | U+)). Here t is the
        quantile level, F_Y is the amounts' distribution function, and D is the magnitude copula's
        conditional distribution function. U+ is the covariate's rank on (0, 1): among all rows by
        default, or among the positive rows if ``conditioning="positive"``. The arguments ``t`` and
        ``u`` are the normal scores of the level and of the rank among all rows.
        """
        u_positive = self._u_positive(u)
        v_positive = self.magnitude.h_inverse(t, u_positive)
        amounts = self._y.from_normal(v_positive)
        # An amount that underflows to 0 would be mistaken for a zero outcome.
        return np.maximum(amounts, 1e-300)

    def _u_positive(self, u: Floats) -> Floats:
        return np.interp(u, *self._table) if self._table else u

    def _density_among_positives(self, u: Floats) -> Floats:
        """Return the unnormalised density of the covariate's normal score ``u``, given Y > 0."""
        return np.exp(-(u**2) / 2) * ndtr(-self.occurrence.h(self._threshold, u))

    def _among_positives(self) -> tuple[Floats, Floats]:
        """Tabulate the map from a covariate's normal score to its score among the positive rows.

        Let U be the covariate's rank on (0, 1). On that scale, the map takes u to
        P(U <= u | Y > 0) = (u - C(u, p0)) / (1 - p0), where C is the occurrence copula and
        p0 = P(Y = 0). The probability is computed by the trapezoidal rule.
        """
        u = np.linspace(-8, 8, 8001)
        mass = cumulative_trapezoid(self._density_among_positives(u), initial=0)
        return u, to_normal(mass / mass[-1])


def _pair(setting: str, family: str, parameter: float | None, tau: float | None) -> ParametricPair:
    """Return a copula of ``family``, specified by its Kendall's ``tau`` or by its ``parameter``.

    ``tau`` takes precedence unless it is None. ``setting`` is the config key for error messages.
    """
    if tau is None:
        return checked_pair(setting, family, parameter)
    require_choice(setting, family, ONE_PARAMETER)
    require_between(f"{setting}_tau", tau, -1, 1)
    pair = make_pair(family, parameter_for_tau(family, tau))
    if abs(pair.tau - tau) > 1e-5:
        raise InputError(
            f"{setting}_tau={tau} is out of reach of {setting}={family}, whose nearest tau is "
            f"{pair.tau:z.2f}. A rotation such as clayton_90 has the other sign."
        )
    return pair

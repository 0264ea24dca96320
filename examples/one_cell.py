"""One cell of the paper's Table 2 in plain NumPy: design GC, with n = 100 and p0 = 0.1.

The code follows Lyu, Belalia and Hussein section by section, and does not import sqcopula. Each
`if published` marks a place where our reconstruction of the published numbers departs from the
paper's text. docs/reproduction.md explains these departures.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize, minimize_scalar
from scipy.special import expit, log_expit, ndtr, ndtri
from scipy.stats import rankdata

Array = NDArray[np.float64]

N = 100
P0 = 0.1
RHO = 0.5  # This is the correlation of the Gaussian copula C, which decides whether Y is positive.
THETA = 0.5  # This is the parameter of the Clayton copula D, which joins a positive Y to X.
LEVELS = np.array([0.5, 0.7, 0.9])
RAMP = N**-0.499


def c(v: Array | float, u: Array, rho: float) -> Array:
    """Return C(v | u) = P(V <= v | U = u) for the Gaussian copula (Section 2.2)."""
    return ndtr((ndtri(v) - rho * ndtri(u)) / np.sqrt(1 - rho**2))


def d_inverse(level: Array, u: Array, theta: float) -> Array:
    """Return the v that solves D(v | u) = level, for the Clayton copula D (Section 2.2)."""
    return (1 + u**-theta * (level ** (-theta / (1 + theta)) - 1)) ** (-1 / theta)


def d_log_density(v: Array, u: Array, theta: float) -> Array:
    """Return the log density of the Clayton copula D at (u, v) (Section 2.2)."""
    total = u**-theta + v**-theta - 1
    return np.log1p(theta) - (1 + theta) * np.log(u * v) - (2 + 1 / theta) * np.log(total)


def pieces(zero: Array, width: float) -> tuple[Array, Array]:
    """Return the ramp's height, and the level tau_s within the positive part (Section 2.3).

    ``zero`` is pi_0 = P(Y = 0 | x). The height increases linearly from 0 at the level tau = pi_0 to
    1 at tau = pi_0 + width, and is 0 throughout if pi_0 + width >= 1. The level within the positive
    part is tau_s = max(tau - pi_0, width) / (1 - pi_0).
    """
    height = np.clip((LEVELS - zero) / width, 0, 1) * (zero + width < 1)
    return height, inside(np.maximum(LEVELS - zero, width) / inside(1 - zero))


def inside(p: Array) -> Array:
    """Clip probabilities so that they lie strictly between 0 and 1."""
    return np.clip(p, 1e-10, 1 - 1e-10)


def proposed(x: Array, y: Array, at: Array, published: bool) -> Array:
    """Fit the paper's estimator, and return its quantiles at the points ``at`` (Section 2.3).

    ``at`` is a column vector. The result has a row for each point and a column for each level.
    """
    positive = y > 0
    x_plus = x[positive]
    y_plus = y[positive]
    m = len(y_plus)

    # (a) Estimate P(Y = 0) by the share of zeros, and the CDF of X by the empirical CDF.
    p0 = 1 - m / N
    u_at = inside(np.mean(x <= at, axis=1, keepdims=True))

    # (b) Estimate the marginal CDFs of X and Y among the rows with Y > 0.
    factor = 1 if published else 4 ** (1 / 3)

    def kernel_cdf(values: Array, data: Array) -> Array:
        bandwidth = factor * data.std(ddof=1) * m ** (-1 / 3)
        return ndtr((values - data) / bandwidth).mean(axis=1, keepdims=True)

    if published:
        u_plus_at = inside(np.mean(x_plus <= at, axis=1, keepdims=True))
        amounts = np.linspace(y_plus.min(), y_plus.max(), 1000)
    else:
        u_plus_at = inside(kernel_cdf(at, x_plus))
        amounts = np.linspace(0, 1.5, 1000)
    shares = kernel_cdf(amounts[:, None], y_plus)[:, 0]

    # (c) Estimate the two copula parameters by maximising the pseudo-likelihoods of the ranks.
    u = rankdata(x) / (N + 1)
    u_plus = rankdata(x_plus) / (m + 1)
    v_plus = rankdata(y_plus) / (m + 1)

    def c_loss(rho: float) -> float:
        zero = inside(c(p0, u, rho))
        return -np.log(np.where(positive, 1 - zero, zero)).sum()

    def d_loss(theta: float) -> float:
        return -d_log_density(v_plus, u_plus, theta).sum()

    rho = minimize_scalar(c_loss, bounds=(-0.99, 0.99)).x
    theta = THETA if published else minimize_scalar(d_loss, bounds=(1e-4, 28)).x

    height, scaled = pieces(c(p0, u_at, rho), RAMP)
    return height * np.interp(d_inverse(scaled, u_plus_at, theta), shares, amounts)


def draw(rng: np.random.Generator, published: bool) -> tuple[Array, Array]:
    """Draw a sample (x, y) by Algorithm 1 of the paper (Section 3.1).

    The margins are Kumaraswamy(5, 16) for X, and Kumaraswamy(2, 5) for the positive outcomes.
    """
    u, v_given_u, t = ndtr(rng.standard_normal((3, N)))
    z = v_given_u >= c(P0, u, RHO)  # Y is positive exactly when the latent uniform V >= p0.
    y = kumaraswamy_quantile(d_inverse(t, u, THETA), 2, 5)
    if published:  # Recycle the positive outcomes to length N, as R's ifelse does.
        y = np.resize(y[z], N)
    return kumaraswamy_quantile(u, 5, 16), np.where(z, y, 0)


def kumaraswamy_quantile(p: Array, a: float, b: float) -> Array:
    """Return the p-quantile of the distribution whose CDF is 1 - (1 - x^a)^b (Section 3.1)."""
    return (1 - (1 - p) ** (1 / b)) ** (1 / a)


def zilqr(x: Array, y: Array, at: Array, published: bool) -> Array:
    """Fit the competitor ZILQR, and return its quantiles at the points ``at`` (Section 3.1).

    ZILQR uses logistic regression for P(Y > 0), and linear quantile regression for the positive Y.
    """
    sign = np.where(y > 0, 1, -1)
    gamma = minimize(lambda g: -log_expit(sign * (g[0] + g[1] * x)).sum(), [0, 0]).x
    zero = expit(-gamma[0] - gamma[1] * at)
    height, scaled = pieces(zero, RAMP)
    if published:
        height = np.clip((LEVELS - zero) / RAMP, 0, 1)
        scaled = np.broadcast_to(LEVELS, scaled.shape)

    # The check loss is minimised by a line through two of the data points, so try every pair.
    x = x[y > 0]
    y = y[y > 0]
    i, j = np.triu_indices(len(y), 1)
    slopes = (y[j] - y[i]) / (x[j] - x[i])
    intercepts = y[i] - slopes * x[i]
    residuals = y[:, None] - intercepts - slopes * x[:, None]
    losses = scaled[..., None] * residuals.sum(axis=0) - np.minimum(residuals, 0).sum(axis=0)
    best = losses.argmin(axis=-1)
    return height * (intercepts[best] + slopes[best] * at)


def reference(published: bool) -> tuple[Array, Array]:
    """Return the grid of x on which errors are averaged, and the target quantiles (Section 3.2)."""
    at = np.linspace(0, 0.95, 20) if published else np.linspace(0, 1, 101)
    u = inside(1 - (1 - at[:, None] ** 5) ** 16)
    height, scaled = pieces(c(P0, u, RHO), RAMP if published else 1e-12)
    return at[:, None], height * kumaraswamy_quantile(d_inverse(scaled, u, THETA), 2, 5)


if __name__ == "__main__":
    print("Protocol   Estimator  Level    IMSE  IBIAS2    IVAR  (times 1000)")
    for protocol in ("published", "described"):
        published = protocol == "published"
        rng = np.random.default_rng(1)
        samples = [draw(rng, published) for _ in range(500)]
        at, truth = reference(published)
        for estimator in (proposed, zilqr):
            estimates = np.array([estimator(x, y, at, published) for x, y in samples])
            # The IMSE is the integrated squared bias plus the integrated variance (Section 3.2).
            ibias2 = np.mean((estimates.mean(axis=0) - truth) ** 2, axis=0)
            ivar = np.mean(estimates.var(axis=0), axis=0)
            for level, bias, variance in zip(LEVELS, 1000 * ibias2, 1000 * ivar, strict=True):
                scores = f"{bias + variance:8.2f}{bias:8.2f}{variance:8.2f}"
                print(f"{protocol:11}{estimator.__name__:11}{level:5}{scores}")

"""One cell of the paper's Table 2 in plain NumPy: design GC, with n = 100 and p0 = 0.1.

It follows Lyu, Belalia and Hussein section by section, and uses nothing of sqcopula. Each
`if published` is a departure of our reconstruction; docs/reproduction.md explains them.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize, minimize_scalar
from scipy.special import expit, log_expit, ndtr, ndtri
from scipy.stats import rankdata

Array = NDArray[np.float64]

N = 100
P0 = 0.1
RHO = 0.5  # Of the Gaussian copula C, which decides whether Y is positive.
THETA = 0.5  # Of the Clayton copula D, which decides how large it is.
LEVELS = np.array([0.5, 0.7, 0.9])
RAMP = N**-0.499


def c(v: Array | float, u: Array, rho: float) -> Array:
    """Section 2.2: the conditional copula C(v | u)."""
    return ndtr((ndtri(v) - rho * ndtri(u)) / np.sqrt(1 - rho**2))


def d_inverse(level: Array, u: Array, theta: float) -> Array:
    """Section 2.2: the inverse of the conditional copula D(v | u)."""
    return (1 + u**-theta * (level ** (-theta / (1 + theta)) - 1)) ** (-1 / theta)


def d_log_density(v: Array, u: Array, theta: float) -> Array:
    """Section 2.2: the log density of D."""
    total = u**-theta + v**-theta - 1
    return np.log1p(theta) - (1 + theta) * np.log(u * v) - (2 + 1 / theta) * np.log(total)


def pieces(zero: Array, width: float) -> tuple[Array, Array]:
    """Section 2.3: the ramp's height (0 on A1, 1 on A3) and the level tau_s, given pi_0(x)."""
    height = np.clip((LEVELS - zero) / width, 0, 1) * (zero + width < 1)
    return height, inside(np.maximum(LEVELS - zero, width) / inside(1 - zero))


def inside(p: Array) -> Array:
    """Keep probabilities off 0 and 1."""
    return np.clip(p, 1e-10, 1 - 1e-10)


def proposed(x: Array, y: Array, at: Array, published: bool) -> Array:
    """Section 2.3: the estimator, at a column of points."""
    positive = y > 0
    x_plus = x[positive]
    y_plus = y[positive]
    m = len(y_plus)

    # (a) The share of zeros, and the empirical distribution of X.
    p0 = 1 - m / N
    u_at = inside(np.mean(x <= at, axis=1, keepdims=True))

    # (b) The margins of the positive rows.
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

    # (c) The two parameters, by pseudo-likelihood on ranks.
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
    """Section 3.1: Algorithm 1, with X ~ Kumaraswamy(5, 16) and Y+ ~ Kumaraswamy(2, 5)."""
    u, v_given_u, t = ndtr(rng.standard_normal((3, N)))
    z = v_given_u >= c(P0, u, RHO)  # That is, V >= p0.
    y = kumaraswamy_quantile(d_inverse(t, u, THETA), 2, 5)
    if published:  # R's ifelse repeats the m positive outcomes until there are n.
        y = np.resize(y[z], N)
    return kumaraswamy_quantile(u, 5, 16), np.where(z, y, 0)


def kumaraswamy_quantile(p: Array, a: float, b: float) -> Array:
    """Section 3.1: the inverse of the distribution function 1 - (1 - x^a)^b."""
    return (1 - (1 - p) ** (1 / b)) ** (1 / a)


def zilqr(x: Array, y: Array, at: Array, published: bool) -> Array:
    """Section 3.1: the competitor, which is logistic and then linear quantile regression."""
    sign = np.where(y > 0, 1, -1)
    gamma = minimize(lambda g: -log_expit(sign * (g[0] + g[1] * x)).sum(), [0, 0]).x
    zero = expit(-gamma[0] - gamma[1] * at)
    height, scaled = pieces(zero, RAMP)
    if published:
        height = np.clip((LEVELS - zero) / RAMP, 0, 1)
        scaled = np.broadcast_to(LEVELS, scaled.shape)

    # Some line through two of the positive rows has the least check loss, so try them all.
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
    """Section 3.2: the points at which errors are averaged, and the curves to be estimated."""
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
            ibias2 = np.mean((estimates.mean(axis=0) - truth) ** 2, axis=0)  # Section 3.2.
            ivar = np.mean(estimates.var(axis=0), axis=0)
            for level, bias, variance in zip(LEVELS, 1000 * ibias2, 1000 * ivar, strict=True):
                scores = f"{bias + variance:8.2f}{bias:8.2f}{variance:8.2f}"
                print(f"{protocol:11}{estimator.__name__:11}{level:5}{scores}")

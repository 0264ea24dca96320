"""Check the calibration of the default model's 99% and 99.9% quantiles.

The result is the true probability of exceeding a predicted quantile, divided by the nominal
probability. A calibrated quantile has a ratio of 1.
"""

import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats

from sqcopula import TwoPartCopulaRegressor

LEVELS = np.array([0.99, 0.999])
SIZES = {
    "Pareto(1.5)": stats.pareto(1.5),
    "lognormal(1.5)": stats.lognorm(1.5),
    "gamma(2)": stats.gamma(2),
}
SAMPLES = {2000: 100, 20_000: 30}


def exceedance(name: str, n: int, seed: int) -> np.ndarray:
    """Fit one simulated sample, and return the true exceedance rate over the nominal, by level.

    The outcome is zero with probability 1/2. Otherwise it is exp(x / 2) times a draw from the
    distribution ``SIZES[name]``, where x is standard normal.
    """
    rng = np.random.default_rng([n, seed])
    x = rng.normal(size=(n, 1))
    new = rng.normal(size=(3000, 1))
    y = (rng.random(n) < 0.5) * np.exp(x[:, 0] / 2) * SIZES[name].rvs(n, random_state=rng)
    # The largest draws from a heavy tail occasionally trigger the warning about outliers.
    with warnings.catch_warnings(action="ignore"):
        quantiles = TwoPartCopulaRegressor().fit(x, y).predict(new, quantiles=LEVELS)
    return 0.5 * SIZES[name].sf(quantiles / np.exp(new / 2)).mean(axis=0) / (1 - LEVELS)


if __name__ == "__main__":
    ratios = {
        (name, n): np.median(
            Parallel(-1)(delayed(exceedance)(name, n, i) for i in range(count)), axis=0
        )
        for name in SIZES
        for n, count in SAMPLES.items()
    }
    table = pd.DataFrame(ratios, LEVELS).T.rename_axis(["tail", "n"]).round(2)
    table.to_csv("results/experiments/tails.csv")
    print(table)

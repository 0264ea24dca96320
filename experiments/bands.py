"""Do 95% bootstrap bands cover the truth, near the jump and away from it? Here n = 400."""

from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from sqcopula import TwoPartCopulaRegressor, ZeroInflatedQuantileRegressor, bootstrap_bands
from sqcopula.study import CopulaDesign, LinearDesign

RESAMPLES = 199
FAMILIES: dict[str, Any] = {"occurrence": "gaussian", "magnitude": "clayton"}
GC = CopulaDesign(
    **FAMILIES, occurrence_parameter=0.5, magnitude_parameter=0.5, p0=0.2, conditioning="positive"
)
CASES = {  # The design, the model and the number of samples.
    "copula, named families": (GC, TwoPartCopulaRegressor(**FAMILIES), 500),
    "copula, chosen families": (GC, TwoPartCopulaRegressor(), 200),
    "ZILQR, linear design": (LinearDesign(), ZeroInflatedQuantileRegressor(), 500),
}


def points_and_jumps(design: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return five quantiles of X, and P(Y = 0 | x) at each."""
    x = np.quantile(design.sample(10**6, np.random.default_rng(0))[0], [0.1, 0.3, 0.5, 0.7, 0.9])
    return x, (design.quantile(x, (np.arange(20_000) + 0.5) / 20_000) == 0).mean(axis=1)


def hits(design: Any, model: Any, x: np.ndarray, jumps: np.ndarray, index: int) -> dict[str, Any]:
    """Tell, for one sample, which bands hold the truth."""
    levels = np.array([0.7, 0.9, *(jumps + 0.02)])
    sample_x, y = design.sample(400, np.random.default_rng([1, index]))
    options: dict[str, Any] = {"n_resamples": RESAMPLES, "seed": index, "n_jobs": 1}
    bands = bootstrap_bands(model, sample_x[:, None], y, at=x[:, None], quantiles=levels, **options)
    truth, band, proba = design.quantile(x, levels), bands.quantiles, bands.positive_proba
    assert proba is not None
    inside = (band.lower <= truth) & (truth <= band.upper)
    together = (band.simultaneous_lower <= truth) & (truth <= band.simultaneous_upper)
    return {
        "away from the jump (0.7, 0.9)": inside[:, :2].ravel(),
        "away, simultaneous": together[:, :2].all(axis=0),
        "0.02 above the jump": inside[:, 2:].diagonal(),
        "P(Y > 0)": (proba.lower <= 1 - jumps) & (1 - jumps <= proba.upper),
    }


if __name__ == "__main__":
    rows = []
    for case, (design, model, samples) in CASES.items():
        where = points_and_jumps(design)
        found = Parallel(-1)(delayed(hits)(design, model, *where, i) for i in range(samples))
        for kind in found[0]:
            rates = np.mean([sample[kind] for sample in found], axis=0)
            rows.append((case, kind, rates.mean(), rates.min(), rates.max()))
    table = pd.DataFrame(rows, columns=["case", "band", "coverage", "lowest", "highest"]).round(3)
    table.to_csv("results/experiments/bands.csv", index=False)
    print(table)

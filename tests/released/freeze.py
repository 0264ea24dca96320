"""Write a release's pickles. It is run once, under the release that names the folder.

Keep a few of them, so that the samples stay small. The study folders beside them were written by
the commands in their ``command.txt``, and ``interface.txt`` by ``interface.py``.
"""

import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from sqcopula import (
    LinearQuantileRegressor,
    TwoPartCopulaRegressor,
    ZeroInflatedQuantileRegressor,
)

LEVELS = [0.02, 0.1, 0.31, 0.5, 0.9, 0.999]


def new_rows():
    return pd.DataFrame(
        {
            "x": [-9.0, -1.0, 0.2, 1.5, 9.0],
            "z": [0.0, 1.0, -0.5, 2.0, 0.3],
            "kind": list("abcab"),
            "grade": list("LMHML"),
        }
    )


def answers(model):
    X = new_rows()
    found = {"predict": model.predict(X, quantiles=LEVELS)}
    if hasattr(model, "predict_positive_proba"):
        found["proba"] = model.predict_positive_proba(X)
    if hasattr(model, "predict_cdf"):
        found["cdf"] = model.predict_cdf(X, [[0, 0.5, 2]])
        found["mean"] = model.predict_mean(X)
        found["sample"] = model.sample(X, n_draws=3, random_state=0)
        found["tau"] = model.summary()["kendall_tau"].to_numpy()
    if hasattr(model, "predict_tail_mean"):
        found["tail_mean"] = model.predict_tail_mean(X, quantiles=[0.5, 0.9])
    if hasattr(model, "summary") and "(group)" in set(model.summary()["covariate"]):
        found["by_group"] = model.predict(X, quantiles=LEVELS, groups=[0, 1, 2, 3, -7])
    return found


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    n = 400
    x, noise = rng.standard_normal((2, n))
    X = pd.DataFrame({"x": x, "z": x / 2 + rng.exponential(size=n)})
    X["kind"] = pd.Series(rng.choice(list("abc"), n), dtype=object)
    X["grade"] = pd.Categorical(rng.choice(list("LMH"), n), list("LMH"), ordered=True)
    size = np.exp(np.cos(2 * x) + X["z"] / 3 + (X["kind"] == "a") / 2 + noise / 2).to_numpy()
    y = size * (x + rng.logistic(size=n) > -1)
    copula = TwoPartCopulaRegressor
    zilqr = ZeroInflatedQuantileRegressor
    models = {
        "copula": copula().fit(X, y),
        "copula_paper": copula(occurrence="student", magnitude="bb1", margins="paper").fit(X, y),
        "copula_no_zeros": copula(magnitude="frank").fit(X, size),
        "copula_negative": copula(allow_negative=True).fit(X, y * np.sign(noise + 1)),
        "zilqr": zilqr().fit(X, y),
        "zilqr_no_zeros": zilqr().fit(X, size),
        "zilqr_negative": zilqr(allow_negative=True).fit(X, y * np.sign(noise + 1)),
        "linear": LinearQuantileRegressor(rearrange=True).fit(X, y),
    }
    group = np.arange(n) // 5
    limit = np.exp(1.5 + rng.standard_normal(n))
    crossed = np.exp(1.5 * np.sign(x) * np.where(X["kind"] == "a", 1, -1) + noise / 3)
    crossed *= (x * (X["z"] - 1) * 3 + rng.logistic(size=n) > 0).to_numpy()
    by_group = np.exp(rng.standard_normal(n)[group] / 2)
    models |= {  # The first release has none of these.
        "copula_no_forest": copula(interactions=False).fit(X, y),
        "copula_forest": copula().fit(X, crossed),
        "copula_censored": copula().fit(X, np.minimum(y, limit), censored=y > limit),
        "copula_grouped": copula().fit(X, y * by_group, groups=group),
        "copula_grouped_forest": copula().fit(X, crossed * by_group, groups=group),
        "copula_counts": copula().fit(X, np.ceil(y), rng.uniform(1, 3, n)),
        "copula_tll": copula(occurrence="tll", magnitude=["tll", "joe", "gumbel"]).fit(X, y),
    }
    folder = Path(sys.argv[1])
    folder.mkdir()
    for name, model in models.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(model))
        np.savez(folder / f"{name}.npz", **answers(model))

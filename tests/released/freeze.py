"""Write the pickles of this folder. It was run once, under the release that names the folder."""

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
    return found


if __name__ == "__main__":
    rng, n = np.random.default_rng(0), 400
    x, noise = rng.standard_normal((2, n))
    X = pd.DataFrame({"x": x, "z": x / 2 + rng.exponential(size=n)})
    X["kind"] = pd.Series(rng.choice(list("abc"), n), dtype=object)
    X["grade"] = pd.Categorical(rng.choice(list("LMH"), n), list("LMH"), ordered=True)
    size = np.exp(np.cos(2 * x) + X["z"] / 3 + (X["kind"] == "a") / 2 + noise / 2).to_numpy()
    y = size * (x + rng.logistic(size=n) > -1)
    copula, zilqr = TwoPartCopulaRegressor, ZeroInflatedQuantileRegressor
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
    folder = Path(sys.argv[1])
    folder.mkdir()
    for name, model in models.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(model))
        np.savez(folder / f"{name}.npz", **answers(model))

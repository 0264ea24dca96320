"""Measure how often the fit check of `analyze` raises an alarm, for adequate and wrong models."""

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from sqcopula import analyze
from sqcopula.study import load_cells
from sqcopula.study.running.experiment import Experiment

DESIGNS = ["gc", "gf", "cf", "linear", "weak", "curved", "interaction", "spread", "rare"]
DESIGNS += ["censored", "panel"]
SIZES = (400, 3000)
SAMPLES = 20
WRONG = 'two spreads, magnitude="gaussian"'


def raises_alarm(name: str, n: int, index: int) -> bool:
    """Analyse sample number ``index`` of a design, and return whether any check raises an alarm."""
    options: dict = {"n_resamples": 0, "n_jobs": 1}
    if name == WRONG:
        rng = np.random.default_rng([n, index])
        spread = rng.choice([0.7, 1.3], n)
        y: np.ndarray = (rng.random(n) > 0.3) * rng.lognormal(-(spread**2) / 2, spread)
        X = pd.DataFrame({"plan": np.where(spread > 1, "B", "A")})
        extras = {}
        options["magnitude"] = "gaussian"
    else:
        sample = Experiment(load_cells(f"dgp={name}", f"n={n}")[0]).draw_sample(index)
        X = pd.DataFrame(sample.X).add_prefix("x")
        y = sample.y
        extras = dict(sample.extras)
        options |= {key.removesuffix("s"): key for key in extras}
    checks = analyze(X.assign(y=y, **extras), outcome="y", covariates=list(X), **options).checks
    return checks is not None and bool(checks["alarm"].any())


if __name__ == "__main__":
    index = pd.MultiIndex.from_product([[*DESIGNS, WRONG], SIZES, range(SAMPLES)])
    alarms = pd.Series(Parallel(-1)(delayed(raises_alarm)(*each) for each in index), index)
    table = (
        alarms.groupby(level=[0, 1], sort=False).mean().unstack(sort=False).rename_axis("design")
    )
    table.to_csv("results/experiments/alarms.csv")
    print(table, f"Sound models: {table.drop(WRONG).to_numpy().mean():.3f}", sep="\n")

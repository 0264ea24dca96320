"""What does each step of the default model buy? Loss without it, over loss with it.

On real data the loss is the five-fold pinball loss. On designs with a known truth it is the IMSE.
Give a folder as the argument to add the data sets in it, as for accuracy.py.
"""

import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from real_data import LEVELS, data_sets, held_out_loss
from scipy.stats import gmean

from sqcopula import TwoPartCopulaRegressor
from sqcopula.model.default import DEFAULT_STEPS
from sqcopula.study import load_cells
from sqcopula.study.running.experiment import Experiment

DESIGNS = ["gc", "gf", "cf", "linear", "weak", "curved", "interaction", "spread", "rare"]
SIZES = (400, 2000)
SAMPLES = 30
REMOVED = [None, *(step.__name__ for step in DEFAULT_STEPS)]


def predict(removed: str | None, X: pd.DataFrame, y: np.ndarray, new: pd.DataFrame) -> np.ndarray:
    """Return the quantiles of the default model without one step."""
    # Not in the class's body: workers are not sent the globals that only a class body names.
    kept = tuple(step for step in DEFAULT_STEPS if step.__name__ != removed)

    class Without(TwoPartCopulaRegressor):
        steps_after_copula = kept

    return Without().fit(X, y).predict(new, quantiles=LEVELS)


def on_data(data: pd.DataFrame) -> list[float]:
    """Return the loss with all steps, and without each."""
    X = data.iloc[:, 1:]
    y = data.iloc[:, 0].to_numpy(dtype=float)
    return [held_out_loss(partial(predict, removed), X, y) for removed in REMOVED]


def on_design(name: str, n: int) -> list[float]:
    """Return the squared error at new rows, with all steps and without each."""
    design = Experiment(load_cells(f"dgp={name}")[0]).design
    errors = []
    for seed in range(SAMPLES):
        rng = np.random.default_rng([n, seed])
        X, y = design.sample(n, rng)
        new, _ = design.sample(500, rng)
        truth = design.quantile(new, np.array(LEVELS))
        X = pd.DataFrame(X)
        new = pd.DataFrame(new)
        with warnings.catch_warnings(action="ignore"):  # Some new rows lie beyond the data.
            errors.append([np.mean((predict(each, X, y, new) - truth) ** 2) for each in REMOVED])
    return np.mean(errors, axis=0).tolist()


if __name__ == "__main__":
    tasks = {("real", name): delayed(on_data)(data) for _, name, data in data_sets(sys.argv[1:])}
    tasks |= {("design", f"{d}, n={n}"): delayed(on_design)(d, n) for d in DESIGNS for n in SIZES}
    index = pd.MultiIndex.from_tuples(tasks, names=["kind", "data"])
    losses = np.array(Parallel(-1, batch_size=1)(tasks.values()))
    table = pd.DataFrame(losses[:, 1:] / losses[:, :1], index, REMOVED[1:])
    table.to_csv("results/experiments/ablation.csv", float_format="%.4f")
    for kind, ratios in table.groupby("kind"):
        print(kind, ratios.agg([gmean, "median", "min", "max"]).round(3), sep="\n")
        print("Better without the step:", (ratios < 1).sum().to_dict())

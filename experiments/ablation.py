"""Measure how much each step of the default model reduces the loss.

The result is the loss without the step divided by the loss with all steps. On real data the loss is
the five-fold cross-validated pinball loss. On simulation designs it is the integrated mean squared
error (IMSE) of the quantiles.

The optional argument is a folder with further data sets, as for accuracy.py.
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
    """Fit the default model without the step named ``removed``, and predict quantiles at ``new``.

    If ``removed`` is None, the model has all its steps.
    """
    # The steps are selected outside the class body, because joblib does not send its workers a
    # global variable that is used only in a class body.
    remaining_steps = tuple(step for step in DEFAULT_STEPS if step.__name__ != removed)

    class Without(TwoPartCopulaRegressor):
        steps_after_copula = remaining_steps

    return Without().fit(X, y).predict(new, quantiles=LEVELS)


def on_data(data: pd.DataFrame) -> list[float]:
    """Return the held-out loss of the full model, followed by the loss without each step."""
    X = data.iloc[:, 1:]
    y = data.iloc[:, 0].to_numpy(dtype=float)
    return [held_out_loss(partial(predict, removed), X, y) for removed in REMOVED]


def on_design(name: str, n: int) -> list[float]:
    """Return the IMSE of the full model on a design, followed by the IMSE without each step."""
    design = Experiment(load_cells(f"dgp={name}")[0]).design
    errors = []
    for seed in range(SAMPLES):
        rng = np.random.default_rng([n, seed])
        X, y = design.sample(n, rng)
        new, _ = design.sample(500, rng)
        truth = design.quantile(new, np.array(LEVELS))
        X = pd.DataFrame(X)
        new = pd.DataFrame(new)
        # Some new rows lie outside the range of the fitted data, so warnings are expected.
        with warnings.catch_warnings(action="ignore"):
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

"""Compare the default model with linear models, forests and boosting on real data sets.

The score is the five-fold cross-validated pinball loss. The optional argument is a folder: any file
in it that accuracy_sets.FILES lists is added to the data sets.

The competitors' losses are cached in outputs/accuracy. Delete that folder after editing peers.py.
"""

import sys
from functools import partial

import numpy as np
import pandas as pd
import peers
from joblib import Memory, Parallel, delayed
from real_data import LEVELS, data_sets, held_out_loss
from scipy.stats import gmean

from sqcopula import TwoPartCopulaRegressor


def default(X: pd.DataFrame, y: np.ndarray, new: pd.DataFrame) -> np.ndarray:
    """Fit the default model to X and y, and return its quantiles for the rows ``new``."""
    return TwoPartCopulaRegressor().fit(X, y).predict(new, quantiles=LEVELS)


def losses(data: pd.DataFrame) -> dict[str, float]:
    """Return a data set's number of rows, and each model's cross-validated loss on the data set."""
    X = data.iloc[:, 1:]
    y = data.iloc[:, 0].to_numpy(dtype=float)
    numbers = pd.get_dummies(X, drop_first=True).astype(float)
    cached_loss = Memory("outputs/accuracy", verbose=0).cache(held_out_loss)
    peer_losses = {
        peer: cached_loss(partial(peers.predict, peer), numbers, y) for peer in peers.PEERS
    }
    return {"rows": len(y), "copula": held_out_loss(default, X, y)} | peer_losses


if __name__ == "__main__":
    sets = {(group, name): data for group, name, data in data_sets(sys.argv[1:])}
    scores = Parallel(-1, batch_size=1)(map(delayed(losses), sets.values()))
    table = pd.DataFrame(scores, pd.MultiIndex.from_tuples(sets, names=["group", "data"]))
    ratios = table["ratio_to_best_peer"] = table["copula"] / table[peers.PEERS].min(axis=1)
    table.to_csv("results/experiments/accuracy.csv", float_format="%.5g")
    print(table.to_string())
    by_peer = table[peers.PEERS].rdiv(table["copula"], axis=0).assign(best_peer=ratios)
    print(pd.DataFrame({"geometric mean": by_peer.apply(gmean), "median": by_peer.median()}))
    print(ratios.groupby("group").agg([gmean, "median", "min", "max"]))

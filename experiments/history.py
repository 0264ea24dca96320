"""Measure how much a policy's earlier claims improve predictions, in the Wisconsin property fund.

Each year is predicted by a model that is fitted to the preceding years. The argument is the folder
that holds lgpif.csv.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from sqcopula import TwoPartCopulaRegressor
from sqcopula.estimators.base import pinball

LEVELS = np.array([0.5, 0.7, 0.9])
COVARIATES = ["LnCoverage", "lnDeduct", "entity_type"]


def losses(past: pd.DataFrame, year: pd.DataFrame) -> dict[str, float]:
    """Fit to the rows ``past``, and return the pinball loss on the rows ``year``.

    The loss ``plain`` ignores the policy numbers, and the loss ``groups`` uses them as groups.
    ``cut`` is the relative reduction from the first loss to the second.
    """
    loss = {}
    for name, ids in (("plain", lambda rows: None), ("groups", lambda rows: rows["PolicyNum"])):
        model = TwoPartCopulaRegressor().fit(past[COVARIATES], past["y"], groups=ids(past))
        quantiles = model.predict(year[COVARIATES], quantiles=LEVELS, groups=ids(year))
        loss[name] = pinball(year[["y"]].to_numpy(), quantiles, LEVELS).mean()
    return loss | {"cut": 1 - loss["groups"] / loss["plain"]}


if __name__ == "__main__":
    data = pd.read_csv(Path(sys.argv[1], "lgpif.csv"))
    years = sorted(data["Year"].unique())[2:]
    rows = [losses(data[data["Year"] < year], data[data["Year"] == year]) for year in years]
    table = pd.DataFrame(rows, pd.Index(years, name="year"))
    table.to_csv("results/experiments/history.csv", float_format="%.4g")
    print(table)

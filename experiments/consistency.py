"""Check that the paper's estimator is consistent, by measuring its error at a fixed x as n grows.

The quantile function jumps away from zero at the level P(Y = 0 | x). The error is measured at
levels below, at and above that jump.
"""

import numpy as np
import pandas as pd
from scipy.stats import norm

from sqcopula.study import load_cells, run_study

P0 = 0.4
RHO = 0.5


def rate(errors: pd.Series) -> float:
    """Return the slope of log(error) against log(n), or minus infinity if any error is zero."""
    return np.polyfit(np.log(errors.index), np.log(errors), 1)[0] if errors.all() else -np.inf


def errors_at(u: float) -> pd.DataFrame:
    """Return 1000 times the mean squared error at the u-quantile of X, with a column for each n.

    The column ``rate`` is the slope of log(MSE) against log(n). The column ``bias_share`` is the
    squared bias divided by the MSE, at the largest n.
    """
    x = (1 - (1 - u) ** (1 / 16)) ** (1 / 5)
    jump = float(norm.cdf((norm.ppf(P0) - RHO * norm.ppf(u)) / np.sqrt(1 - RHO**2)))
    levels = {jump - 0.1: "0.1 below the jump", jump: "at the jump", 0.9: "above, at 0.9"}
    cells = load_cells(
        "dgp=gc",
        f"dgp.occurrence_parameter={RHO}",
        "dgp.conditioning=all,positive",
        f"p0={P0}",
        "n=100,400,1600,6400,25600",
        f"levels={list(levels)}",
        f"grid={{lower:{x},upper:{x + 1e-9},points:2}}",
        "estimators=[proposed]",
    )
    summary = run_study(cells, output_dir="outputs/consistency", progress=True)
    summary = summary.assign(x_quantile=u, level=summary["tau"].map(levels))
    keys = ["x_quantile", "dgp.conditioning", "level"]
    errors = 1000 * summary.pivot_table("imse", keys, "n", sort=False)
    last = summary[summary["n"] == summary["n"].max()].set_index(keys)
    return errors.assign(rate=errors.apply(rate, axis=1), bias_share=last["ibias2"] / last["imse"])


if __name__ == "__main__":
    table = pd.concat(map(errors_at, (0.2, 0.5)))
    table.to_csv("results/experiments/consistency.csv", float_format="%.3g")
    print(table.round(4))

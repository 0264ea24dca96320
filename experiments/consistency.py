"""Is the estimator consistent? Its error at one x as n grows, below, at and above the jump."""

import numpy as np
import pandas as pd
from scipy.stats import norm

from sqcopula.cli.config import load_cells
from sqcopula.study import run_study

P0, RHO = 0.4, 0.5
X = (1 - 0.5 ** (1 / 16)) ** (1 / 5)  # The median of Kumaraswamy(5, 16).
JUMP = float(norm.cdf(norm.ppf(P0) / np.sqrt(1 - RHO**2)))
LEVELS = {0.3: "below (0.3)", JUMP: "at the jump", 0.7: "above (0.7)", 0.9: "above (0.9)"}


def rate(errors: pd.Series) -> float:
    """Return the slope of log error on log n; minus infinity if the error reaches zero."""
    return np.polyfit(np.log(errors.index), np.log(errors), 1)[0] if errors.all() else -np.inf


if __name__ == "__main__":
    cells = load_cells(
        "dgp=gc",
        f"dgp.occurrence_parameter={RHO}",
        "dgp.conditioning=all,positive",
        f"p0={P0}",
        "n=100,400,1600,6400,25600",
        f"levels={list(LEVELS)}",
        f"grid={{lower:{X},upper:{X + 1e-9},points:2}}",
        "estimators=[proposed]",
    )
    summary = run_study(cells, output_dir="outputs/consistency", progress=True)
    summary["level"] = summary["tau"].map(LEVELS)
    keys = ["dgp.conditioning", "level"]
    errors = 1000 * summary.pivot_table("imse", keys, "n", sort=False)
    last = summary[summary["n"] == summary["n"].max()].set_index(keys)
    table = errors.assign(rate=errors.apply(rate, axis=1), bias_share=last["ibias2"] / last["imse"])
    table.to_csv("results/experiments/consistency.csv", float_format="%.3g")
    print(table.round(4))

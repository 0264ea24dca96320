"""How large is the real advantage? Proposed IMSE over ZILQR's, under the described protocol."""

import pandas as pd

from sqcopula.study import run_study
from sqcopula.study.settings.plan import load_cells

COPULAS = ["dgp=gc,gf,cf", "p0=0.1,0.2,0.4"]
VARIANTS = {
    "true families": COPULAS,
    "true families, weighted by the density": [*COPULAS, "grid.weights=density"],
    "families by AIC": [*COPULAS, "fit=aic"],
    "families by AIC, weighted by the density": [*COPULAS, "fit=aic", "grid.weights=density"],
    "linear design, families by AIC": ["dgp=linear"],
}


def ratios(overrides: list[str]) -> pd.Series:
    """Summarise the ratio over all cells and levels."""
    cells = load_cells("protocol=described", "n=100,200,400", *overrides)
    summary = run_study(cells, output_dir="outputs/advantage", progress=True)
    imse = summary.pivot_table("imse", ["fingerprint", "tau"], "estimator")
    ratio = imse["proposed"] / imse["zilqr"]
    wins = {"rows": len(ratio), "proposed_wins": (ratio < 1).sum()}
    return pd.concat([ratio.agg(["median", "min", "max"]), pd.Series(wins)])


if __name__ == "__main__":
    table = pd.DataFrame({name: ratios(overrides) for name, overrides in VARIANTS.items()}).T
    table.to_csv("results/experiments/advantage.csv", index_label="variant", float_format="%.3g")
    print(table.round(2))

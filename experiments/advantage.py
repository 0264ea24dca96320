"""Measure the copula estimators' advantage over ZILQR, as ratios of their IMSEs.

The IMSE is the integrated mean squared error. The simulations use the protocol ``described``, which
follows the paper's text.
"""

import pandas as pd

from sqcopula.study import load_cells, run_study

FOLDER = "outputs/advantage"
SIZES = ["n=100,200,400", "replications=250"]
COPULAS = ["dgp=gc,gf,cf", "p0=0.1,0.2,0.4", "grid.weights=uniform,density", *SIZES]
ALL = "estimators=[default,proposed,zilqr]"
# For each design, these parameters of the occurrence and the magnitude copula give strong
# dependence: Kendall's tau is about 0.5 to 0.6 in absolute value.
STRONG = {"gc": (0.8, 3), "gf": (-0.8, -8), "cf": (2, 6)}


def errors(summary: pd.DataFrame) -> pd.DataFrame:
    """Return the IMSEs, with a row for each setting and level and a column for each estimator."""
    keys = [key for key in ("grid.weights", "dgp", "n", "p0", "tau") if key in summary]
    return summary.fillna({"p0": 0}).pivot_table("imse", keys, "estimator")


def sweep_errors(*overrides: str) -> pd.DataFrame:
    """Run the simulations that the Hydra ``overrides`` define, and return their table of IMSEs."""
    return errors(run_study(load_cells(*overrides), output_dir=FOLDER, progress=True))


def strong() -> pd.DataFrame:
    """Return the IMSEs on the copula designs, with the stronger dependence given in ``STRONG``."""
    parts = []
    for name, (occurrence, magnitude) in STRONG.items():
        sweep = [f"dgp={name}", "p0=0.2", "n=100,400", "replications=100", ALL]
        sweep += [f"dgp.occurrence_parameter={occurrence}", f"dgp.magnitude_parameter={magnitude}"]
        parts.append(sweep_errors(*sweep, "grid.weights=uniform,density"))
    return pd.concat(parts)


def rows(setting: str, imse: pd.DataFrame, *pairs: str) -> list[dict[str, object]]:
    """Summarise the ratio of two estimators' IMSEs over all simulation settings and levels.

    Each of ``pairs`` names two estimators, as in "proposed/zilqr". There is a summary for each pair
    and each weighting of the grid. Its ``wins`` counts the ratios below 1.
    """
    summaries: list[dict[str, object]] = []
    by_weights = [("uniform", imse)]
    if "grid.weights" in imse.index.names:
        by_weights = list(imse.groupby("grid.weights"))
    for weights, part in by_weights:
        for pair in pairs:
            one, other = pair.split("/")
            ratio = part[one] / part[other]
            labels = {"setting": setting, "weights": weights, "ratio": pair}
            summaries.append(
                labels
                | dict(ratio.agg(["median", "min", "max"]))
                | {"rows": len(ratio), "wins": (ratio < 1).sum()}
            )
    return summaries


if __name__ == "__main__":
    table = pd.DataFrame(
        rows(
            "copula designs",
            sweep_errors(*COPULAS, ALL),
            "proposed/zilqr",
            "default/zilqr",
            "default/proposed",
        )
        + rows(
            "copula designs, families by AIC",
            sweep_errors(*COPULAS[:-1], "replications=100", "fit=aic"),
            "proposed/zilqr",
        )
        + rows(
            "linear design",
            sweep_errors("dgp=linear", *SIZES, ALL),
            "proposed/zilqr",
            "default/zilqr",
        )
        + rows("stronger dependence", strong(), "default/zilqr")
    )
    table.to_csv("results/experiments/advantage.csv", index=False, float_format="%.3g")
    print(table.round(3).to_string())

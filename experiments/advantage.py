"""How large is the real advantage? Ratios of IMSE under the described protocol."""

import runpy
import subprocess
import sys

import pandas as pd

from sqcopula.study import load_cells, read_summary, run_study

FOLDER = "outputs/advantage"
SIZES = ["n=100,200,400", "replications=250"]
COPULAS = ["dgp=gc,gf,cf", "p0=0.1,0.2,0.4", "grid.weights=uniform,density", *SIZES]
ALL = "estimators=[default,proposed,zilqr]"
# The parameters of the occurrence and the magnitude copula; Kendall's tau is about 0.5 to 0.6.
STRONG = {"gc": (0.8, 3), "gf": (-0.8, -8), "cf": (2, 6)}


def errors(summary: pd.DataFrame) -> pd.DataFrame:
    """Return IMSE with a column for each estimator."""
    keys = [key for key in ("grid.weights", "dgp", "n", "p0", "tau") if key in summary]
    return summary.fillna({"p0": 0}).pivot_table("imse", keys, "estimator")


def today(*overrides: str) -> pd.DataFrame:
    """Run a sweep."""
    return errors(run_study(load_cells(*overrides), output_dir=FOLDER, progress=True))


def released(*overrides: str) -> pd.DataFrame:
    """Run a sweep, on the same samples, with the first release."""
    environment = runpy.run_path("scripts/released.py")["environment"]()
    command = [sys.executable, "-P", "-m", "sqcopula", "simulate", "-m", *overrides]
    folder = f"{FOLDER}_released"
    subprocess.run(
        [*command, f"output_dir={folder}"], env=environment, check=True, capture_output=True
    )
    return errors(read_summary(folder))


def strong() -> pd.DataFrame:
    """Return the default's errors under stronger dependence, today and in the first release."""
    parts = []
    for name, (occurrence, magnitude) in STRONG.items():
        sweep = [f"dgp={name}", "p0=0.2", "n=100,400", "replications=100", "estimators=[default]"]
        sweep += [f"dgp.occurrence_parameter={occurrence}", f"dgp.magnitude_parameter={magnitude}"]
        sweep += ["grid.weights=uniform,density"]
        parts.append(today(*sweep).assign(released=released(*sweep)["default"]))
    return pd.concat(parts)


def rows(setting: str, imse: pd.DataFrame, *pairs: str) -> list[dict[str, object]]:
    """Summarise each ratio over cells and levels."""
    found: list[dict[str, object]] = []
    for weights, part in (
        imse.groupby("grid.weights") if "grid.weights" in imse.index.names else [("uniform", imse)]
    ):
        for pair in pairs:
            one, other = pair.split("/")
            ratio = part[one] / part[other]
            labels = {"setting": setting, "weights": weights, "ratio": pair}
            found.append(
                labels
                | dict(ratio.agg(["median", "min", "max"]))
                | {"rows": len(ratio), "wins": (ratio < 1).sum()}
            )
    return found


if __name__ == "__main__":
    table = pd.DataFrame(
        rows(
            "copula designs",
            today(*COPULAS, ALL),
            "proposed/zilqr",
            "default/zilqr",
            "default/proposed",
        )
        + rows(
            "copula designs, families by AIC",
            today(*COPULAS[:-1], "replications=100", "fit=aic"),
            "proposed/zilqr",
        )
        + rows("linear design", today("dgp=linear", *SIZES, ALL), "proposed/zilqr", "default/zilqr")
        + rows("stronger dependence", strong(), "default/released")
    )
    table.to_csv("results/experiments/advantage.csv", index=False, float_format="%.3g")
    print(table.round(3).to_string())

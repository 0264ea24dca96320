"""Draw the paper's two hospital figures from the public data of scripts/build_hospitals.py."""

import shutil
import sys
from pathlib import Path

import pandas as pd

from sqcopula import analyze

INDEX = "Social deprivation index"
BURDENS = {
    "uncompensated_burden": "Uncompensated care burden",
    "charity_burden": "Charity care burden",
}

if __name__ == "__main__":
    data = pd.read_csv(sys.argv[1]).rename(columns={"weighted_sdi": INDEX, **BURDENS})
    for stem, outcome in BURDENS.items():
        folder = Path("outputs", stem)
        result = analyze(
            data,
            outcome=outcome,
            covariates=[INDEX],
            n_resamples=300,
            output_dir=folder,
            progress=True,
        )
        for figure in folder.glob("figures/1_*"):
            shutil.copy(figure, f"results/experiments/{stem}{figure.suffix}")
        print(result)
        for tau, curve in result.curves.query("model == 'copula'").groupby("tau"):
            ends = curve.iloc[[0, curve["estimate"].argmax(), -1]]
            print(f"\nStart, peak and end of the {tau:.0%} quantile")
            print(ends[["x", "estimate", "lower", "upper"]].to_string(index=False))

"""The printed numbers. Nothing that computes a result may use this module."""

from pathlib import Path

import pandas as pd

#: The labels of a printed score.
KEYS = ["dgp", "fit", "n", "p0", "tau", "estimator"]


def printed_values() -> pd.DataFrame:
    """Return the scores printed by Lyu, Belalia and Hussein, unscaled, one row per estimator."""
    wide = pd.read_csv(Path(__file__).with_name("printed.csv"), comment="#")
    parts = [
        wide[KEYS[:-1]].assign(
            estimator=name,
            **{f"printed_{m}": wide[f"{name}_{m}"] / 1000 for m in ("imse", "ibias2", "ivar")},
        )
        for name in ("proposed", "zilqr")
    ]
    return pd.concat(parts, ignore_index=True)

"""Which departure matters? Undo each difference between the two protocols on its own."""

import pandas as pd

from sqcopula.study import Protocol, against_print, load_cells, run_study

DEPARTURES = ["pairing", "magnitude_parameter", "zilqr_level", "bandwidth", "ll_reference"]


def distances(*overrides: str) -> pd.Series:
    """Return the median distance of IMSE from print, by kind of design and estimator."""
    cells = load_cells("protocol=published", *overrides, paper=True)
    rows = against_print(run_study(cells, output_dir="outputs/departures", progress=True))
    kind = rows["p0"].isna().map({False: "copula", True: "ll"})
    return rows["distance"].abs().groupby(kind + "_" + rows["estimator"]).median()


if __name__ == "__main__":
    undo = {key: f"protocol.{key}={getattr(Protocol(), key)}" for key in DEPARTURES}
    by_departure = {"none": distances()} | {key: distances(undo[key]) for key in DEPARTURES}
    table = pd.DataFrame(by_departure | {"all": distances(*undo.values())}).T.round(3)
    table.to_csv("results/experiments/departures.csv", index_label="undone")
    print(table)

"""Measure how much each difference between the two protocols matters for matching the paper.

The protocol ``published`` reconstructs the paper's tables, and ``described`` follows its text. Each
run starts from ``published``, and resets one setting to its value under ``described``.
"""

from dataclasses import asdict

import pandas as pd

from sqcopula.study import Protocol, against_print, load_cells, run_study


def distances(*overrides: str) -> pd.Series:
    """Run the paper's study with ``overrides``, and measure its distance from the paper's tables.

    For each kind of design and each estimator, return the number of scores that are more than three
    standard errors from the paper's, and the median absolute relative difference in IMSE.
    """
    cells = load_cells("protocol=published", *overrides, paper=True)
    rows = against_print(run_study(cells, output_dir="outputs/departures", progress=True))
    group = rows["p0"].isna().map({False: "copula_", True: "ll_"}) + rows["estimator"]
    outside = (rows.filter(like="_distance_z").abs() > 3).sum(axis=1).groupby(group).sum()
    gap = rows["distance"].abs().groupby(group).median()
    return pd.concat([outside.add_suffix("_outside"), gap.add_suffix("_median_gap")])


if __name__ == "__main__":
    described = asdict(Protocol())
    published = asdict(load_cells("protocol=published")[0].protocol)
    keys = [key for key in described if key != "name" and described[key] != published[key]]
    undo = {key: f"protocol.{key}={described[key]}" for key in keys}
    rows = {"none": distances()}
    for key, override in undo.items():
        rows[key] = distances(override)
    rows["all"] = distances(*undo.values())
    table = pd.DataFrame(rows).T
    table.to_csv("results/experiments/departures.csv", index_label="undone", float_format="%.3g")
    print(table.round(3).to_string())

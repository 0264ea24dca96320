"""Build a data set like the paper's hospital data, from public sources.

docs/hospitals.md describes the three input files.
"""

import argparse
from pathlib import Path

import pandas as pd

STATES = (
    "AK AL AR AZ CA CO CT DC DE FL GA HI IA ID IL IN KS KY LA MA MD ME MI MN MO MS "
    "MT NC ND NE NH NJ NM NV NY OH OK OR PA RI SC SD TN TX UT VA VT WA WI WV WY"
)
EXPENSE = "Less Total Operating Expense"
COSTS = {
    "uncompensated_burden": "Cost of Uncompensated Care",
    "charity_burden": "Cost of Charity Care",
}
LABELS = {
    "Provider CCN": "provider_id",
    "State Code": "state",
    "CCN Facility Type": "facility_type",
}
DATES = ["Fiscal Year Begin Date", "Fiscal Year End Date"]


def read(path: Path, text: list[str], numbers: list[str]) -> pd.DataFrame:
    """Read the columns ``text`` and ``numbers`` of a CSV file, or exit with an error message."""
    try:
        kinds = dict.fromkeys(text, "str") | dict.fromkeys(numbers, "float")
        return pd.read_csv(path, usecols=list(kinds), dtype=kinds, thousands=",")
    except (OSError, ValueError) as error:
        raise SystemExit(f"{path}: {error}. Check the file and the order of arguments.") from None


def zip_codes(column: pd.Series) -> pd.Series:
    """Return five-digit ZIP codes, without any ZIP+4 suffix and with leading zeros restored."""
    return column.str.strip().str.split("-").str[0].str.zfill(5).str[:5]


def service_areas(index_file: Path, crosswalk_file: Path) -> pd.DataFrame:
    """Return each ZIP code's hospital service area, and that area's social deprivation index.

    An area's index is the population-weighted mean of the indices of its ZIP codes.
    """
    crosswalk = read(crosswalk_file, ["zip", "hsa"], [])
    crosswalk = crosswalk.assign(zip=zip_codes(crosswalk["zip"])).drop_duplicates("zip")
    index = read(index_file, ["ZCTA5_FIPS"], ["ZCTA5_population", "SDI_score"]).dropna()
    index = index.assign(zip=zip_codes(index["ZCTA5_FIPS"])).merge(crosswalk)
    index["product"] = index["SDI_score"] * index["ZCTA5_population"]
    sums = index.groupby("hsa")[["product", "ZCTA5_population"]].sum()
    return crosswalk.assign(
        weighted_sdi=crosswalk["hsa"].map(sums["product"] / sums["ZCTA5_population"])
    )


def build(reports_file: Path, index_file: Path, crosswalk_file: Path) -> pd.DataFrame:
    """Return one row for each general or critical-access hospital."""
    text = [*LABELS, "Zip Code", *DATES]
    numbers = ["rpt_rec_num", EXPENSE, *COSTS.values()]
    reports = read(reports_file, text, numbers).rename(columns=LABELS)
    begin, end = (pd.to_datetime(reports[date]) for date in DATES)
    reports = (
        reports.assign(
            provider_id=reports["provider_id"].str.zfill(6),
            zip=zip_codes(reports["Zip Code"]),
            days=end - begin,
        )
        .sort_values(["provider_id", "days", "rpt_rec_num"], na_position="first")
        .drop_duplicates("provider_id", keep="last")
        .merge(service_areas(index_file, crosswalk_file), on="zip")
    )
    for burden, cost in COSTS.items():
        # The cost reports record a cost of zero as an empty cell.
        reports[burden] = reports[cost].fillna(0) / reports[EXPENSE]
    is_eligible = (
        reports["state"].isin(STATES.split())
        & reports["facility_type"].isin(["STH", "CAH"])
        & (reports[EXPENSE] > 0)
        & (reports[list(COSTS)] >= 0).all(axis=1)
        & reports["weighted_sdi"].notna()
    )
    return reports.loc[is_eligible, [*LABELS.values(), "hsa", "weighted_sdi", *COSTS]]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("cost_reports", "deprivation_index", "crosswalk", "output"):
        parser.add_argument(name, type=Path, help="a CSV file")
    *sources, output = vars(parser.parse_args()).values()
    hospitals = build(*sources)
    output.parent.mkdir(parents=True, exist_ok=True)
    hospitals.to_csv(output, index=False)
    print(f"Wrote {len(hospitals):,} hospitals to {output}")

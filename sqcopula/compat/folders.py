"""Study folders of formats 1 to 3."""

import re
from contextlib import suppress

import pandas as pd

from sqcopula.errors import InputError
from sqcopula.study.results.departures import shown
from sqcopula.study.results.records import StoredFits
from sqcopula.study.results.summary import (
    FAILURES,
    measure_columns,
    records_behind,
    with_zeros,
)
from sqcopula.study.running.store import Store
from sqcopula.study.settings.shipped import shipped

_GENERAL = {"delta": 0.499, "grid.points": 101, "grid.weights": "uniform"}


def as_printed(summary: pd.DataFrame) -> pd.Series:
    """Stand in for that column, from the settings that varied."""
    varied = [key for key in summary if key.startswith(("dgp.", "grid.", "delta"))]

    def has_defaults(row: pd.Series) -> bool:
        defaults = _GENERAL | shipped("dgp", row["dgp"])
        return all(_text(row[key]) in ("nan", _text(defaults.get(key))) for key in varied)

    return pd.Series([has_defaults(row) for _, row in summary.iterrows()], summary.index, bool)


def with_measure_failures(summary: pd.DataFrame, store: Store) -> pd.DataFrame:
    """Count the failures of each measure from the stored fits, as formats 2 and 3 did not."""
    summary = summary.copy()
    measures = measure_columns(summary)
    for record in records_behind(summary, store):
        is_cell = summary["fingerprint"] == record["fingerprint"]
        for estimator in record.get("keys", {}):
            rows = is_cell & (summary["estimator"] == estimator)
            with suppress(InputError):  # The fits may have been deleted.
                fits = StoredFits.of(record, estimator, store)
                for name, failed in fits.measured.failed.items():
                    if name in measures and failed.any():
                        summary.loc[rows, f"{name}{FAILURES}"] = failed.sum(axis=0)
    return with_zeros(summary)


def page_figures(page: str) -> dict[str, str]:
    """Return the files of a page that names its figures but keeps no checksums."""
    stems = re.findall(r'data-figure="(\w+)"', page)
    return {f"figures/{stem}.{kind}": "" for stem in stems for kind in ("png", "pdf")}


def _text(value: object) -> str:
    return str(shown(value)).replace(" ", "").removesuffix(".0")

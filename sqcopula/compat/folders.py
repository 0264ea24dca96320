"""Support for reading the output folders of studies that were saved in formats 1 to 3."""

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

_GENERAL_DEFAULTS = {"delta": 0.499, "grid.points": 101, "grid.weights": "uniform"}


def as_printed(summary: pd.DataFrame) -> pd.Series:
    """Reconstruct the ``as_printed`` column, which marks the rows run with the paper's settings.

    Older summaries lack this column. A row is marked if all its design settings, its grid settings
    and its ``delta`` have their default values. A missing setting counts as the default.
    """
    varied = [key for key in summary if key.startswith(("dgp.", "grid.", "delta"))]

    def has_defaults(row: pd.Series) -> bool:
        defaults = _GENERAL_DEFAULTS | shipped("dgp", row["dgp"])
        return all(_text(row[key]) in ("nan", _text(defaults.get(key))) for key in varied)

    return pd.Series([has_defaults(row) for _, row in summary.iterrows()], summary.index, bool)


def with_measure_failures(summary: pd.DataFrame, store: Store) -> pd.DataFrame:
    """Add columns to ``summary`` that count how often each measure could not be computed.

    Summaries of formats 2 and 3 lack these columns, so the counts are taken from the stored fits.
    """
    summary = summary.copy()
    measures = measure_columns(summary)
    for record in records_behind(summary, store):
        is_cell = summary["fingerprint"] == record["fingerprint"]
        for estimator in record.get("keys", {}):
            rows = is_cell & (summary["estimator"] == estimator)
            # If the stored fits have been deleted, their failures cannot be counted.
            with suppress(InputError):
                fits = StoredFits.of(record, estimator, store)
                for name, failed in fits.measured.failed.items():
                    if name in measures and failed.any():
                        summary.loc[rows, f"{name}{FAILURES}"] = failed.sum(axis=0)
    return with_zeros(summary)


def page_figures(page: str) -> dict[str, str]:
    """Find the figure files that belong to an older HTML report, whose text is ``page``.

    The result maps each PNG and PDF path to a checksum. Older reports recorded no checksums, so
    each checksum is the empty string.
    """
    stems = re.findall(r'data-figure="(\w+)"', page)
    return {f"figures/{stem}.{kind}": "" for stem in stems for kind in ("png", "pdf")}


def _text(value: object) -> str:
    return str(shown(value)).replace(" ", "").removesuffix(".0")

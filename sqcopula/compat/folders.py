"""Study folders of format 1."""

import re

import pandas as pd

from sqcopula.study.results.departures import shown
from sqcopula.study.settings.shipped import shipped

_GENERAL = {"delta": 0.499, "grid.points": 101, "grid.weights": "uniform"}


def as_printed(summary: pd.DataFrame) -> pd.Series:
    """Stand in for that column, from the settings that varied."""
    varied = [key for key in summary if key.startswith(("dgp.", "grid.", "delta"))]

    def has_defaults(row: pd.Series) -> bool:
        defaults = _GENERAL | shipped("dgp", row["dgp"])
        return all(_text(row[key]) in ("nan", _text(defaults.get(key))) for key in varied)

    return pd.Series([has_defaults(row) for _, row in summary.iterrows()], summary.index, bool)


def page_figures(page: str) -> dict[str, str]:
    """Return the files of a page that names its figures but keeps no checksums."""
    stems = re.findall(r'data-figure="(\w+)"', page)
    return {f"figures/{stem}.{kind}": "" for stem in stems for kind in ("png", "pdf")}


def _text(value: object) -> str:
    return str(shown(value)).replace(" ", "").removesuffix(".0")

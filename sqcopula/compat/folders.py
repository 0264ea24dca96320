"""Study folders of format 1."""

import re
from typing import Any

import pandas as pd

from sqcopula.study.paper.designs import SUPPORTS, is_as_printed, paper_settings
from sqcopula.study.running.store import Store


def as_printed(summary: pd.DataFrame, store: Store | None = None) -> pd.Series:
    """Stand in for that column, from the settings that varied and from any stored cells."""
    changed = pd.Series(False, summary.index)
    for name in SUPPORTS:
        for key, values in paper_settings(name).items():
            if key in summary:
                texts = {_text(value) for value in values} | {"null", "nan"}
                changed |= (summary["dgp"] == name) & ~summary[key].map(_text).isin(texts)
    if store and "fingerprint" in summary:
        for record in filter(None, map(store.read_cell, summary["fingerprint"].unique())):
            rows = summary["fingerprint"] == record["fingerprint"]
            changed |= rows & (not is_as_printed(record["settings"]))
    return ~changed


def page_figures(page: str) -> dict[str, str]:
    """Return the files of a page that names its figures but keeps no checksums."""
    stems = re.findall(r'data-figure="(\w+)"', page)
    return {f"figures/{stem}.{kind}": "" for stem in stems for kind in ("png", "pdf")}


def _text(value: Any) -> str:
    return str(value).replace(" ", "").removesuffix(".0")

"""Telling whether a cell has the paper's own design and grid."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sqcopula.study.settings.shipped import shipped

_SUPPORTS = dict.fromkeys(("GC", "GF", "CF"), (0, 1)) | dict.fromkeys(("LL1", "LL2"), (-2, 2))


def is_as_printed(settings: Mapping[str, Any]) -> bool:
    """Tell whether a cell's scores measure what the printed ones with its labels do."""
    paper = _paper_settings(settings["dgp.name"])
    design = {key for key in settings if key.startswith("dgp.")} - {"dgp.p0"}
    replaced = any(settings.get(f"estimators.{name}._target_") for name in ("proposed", "zilqr"))
    same = all(settings.get(key) in values for key, values in paper.items())
    return bool(paper) and same and design <= set(paper) and not replaced


def changed_rows(summary: pd.DataFrame) -> pd.Series:
    """Tell which rows are not as printed. Format 1 shows that only for settings that varied."""
    if "as_printed" in summary:
        return ~summary["as_printed"].astype(bool)
    changed = pd.Series(False, summary.index)
    for name in _SUPPORTS:
        for key, values in _paper_settings(name).items():
            if key in summary:
                texts = {_text(value) for value in values} | {"null", "nan"}
                changed |= (summary["dgp"] == name) & ~summary[key].map(_text).isin(texts)
    return changed


def _paper_settings(name: str) -> dict[str, list[Any]]:
    """Return the values that each setting of a design and its grid may have."""
    if name not in _SUPPORTS:
        return {}
    design = {key: [value] for key, value in shipped("dgp", name).items() if key != "dgp.p0"}
    lower, upper = _SUPPORTS[name]
    grid: dict[str, list[Any]] = {
        "lower": [None, lower],
        "upper": [None, upper],
        "points": [101],
        "weights": ["uniform"],
    }
    return design | {f"grid.{key}": values for key, values in grid.items()}


def _text(value: Any) -> str:
    return str(value).replace(" ", "").removesuffix(".0")

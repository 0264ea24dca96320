"""Telling whether a cell has the paper's own design and grid."""

from collections.abc import Mapping
from typing import Any

from sqcopula.study.settings.shipped import shipped

#: Where the paper's two estimators are.
ESTIMATORS = "sqcopula.study.paper.published."
SUPPORTS = dict.fromkeys(("GC", "GF", "CF"), (0, 1)) | dict.fromkeys(("LL1", "LL2"), (-2, 2))


def is_as_printed(settings: Mapping[str, Any]) -> bool:
    """Tell whether a cell's scores measure what the printed ones with its labels do."""
    paper = paper_settings(settings["dgp.name"])
    design = {key for key in settings if key.startswith("dgp.")} - {"dgp.p0"}
    targets = [settings.get(f"estimators.{name}._target_") for name in ("proposed", "zilqr")]
    replaced = any(target and not target.startswith(ESTIMATORS) for target in targets)
    same = all(settings.get(key) in values for key, values in paper.items())
    return bool(paper) and same and design <= set(paper) and not replaced


def paper_settings(name: str) -> dict[str, list[Any]]:
    """Return the values that each setting of a design and its grid may have."""
    if name not in SUPPORTS:
        return {}
    design = {key: [value] for key, value in shipped("dgp", name).items() if key != "dgp.p0"}
    lower, upper = SUPPORTS[name]
    grid: dict[str, list[Any]] = {
        "lower": [None, lower],
        "upper": [None, upper],
        "points": [101],
        "weights": ["uniform"],
    }
    return design | {f"grid.{key}": values for key, values in grid.items()}

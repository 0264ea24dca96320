"""What a cell's protocol and design tell the paper's two estimators."""

from typing import Any

from sqcopula.copulas.pairs import ONE_PARAMETER
from sqcopula.study.designs import CopulaDesign, Design
from sqcopula.study.paper.published import held_parameter
from sqcopula.study.settings.cell import Cell, Families

_LETTERS = {"gaussian": "G", "clayton": "C", "frank": "F"}


def cell_settings(cell: Cell, design: Design, covariates: int) -> dict[str, Any]:
    """Return the value of each ``${cell:NAME}``; see ``configs/estimators/proposed.yaml``."""
    occurrence, magnitude = _families(cell, design)
    held = None
    told = cell.protocol.magnitude_parameter == "held" and magnitude in ONE_PARAMETER
    if told and isinstance(design, CopulaDesign):
        held = held_parameter(design.magnitude, magnitude)
    return {
        "occurrence_family": occurrence,
        "magnitude_family": magnitude,
        "held_parameter": held,
        "lone_covariate": [0] if covariates == 1 else None,
        "margins": cell.protocol.margins(),
        "delta": cell.delta,
        "zilqr_level": cell.protocol.zilqr_level,
    }


def fit_label(cell: Cell, design: Design) -> str:
    """Return the paper's label for the fitted families, such as FC, or else their names."""
    names = [str(family) for family in _families(cell, design)]
    if set(names) <= set(_LETTERS):
        return "".join(_LETTERS[name] for name in names)
    if cell.fit == Families() and not isinstance(design, CopulaDesign):
        return cell.dgp.name
    return "AIC" if set(names) == {"parametric"} else "/".join(names)


def _families(cell: Cell, design: Design) -> tuple[str, str]:
    occurrence, magnitude = getattr(design, "families", ("auto", "auto"))
    return cell.fit.occurrence or occurrence, cell.fit.magnitude or magnitude

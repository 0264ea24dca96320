"""Turning a cell's estimators into functions from a sample to quantile curves."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from sqcopula.copulas.pairs import ONE_PARAMETER
from sqcopula.core.types import Floats
from sqcopula.errors import InputError
from sqcopula.estimators.copula import TwoPartCopulaRegressor
from sqcopula.estimators.zilqr import ZeroInflatedQuantileRegressor
from sqcopula.study.designs import CopulaDesign, Design
from sqcopula.study.paper import published
from sqcopula.study.settings.cell import Cell, Families
from sqcopula.study.settings.components import Component

#: Maps X, y, the points to predict at and a seed to quantiles of shape (points, levels).
Method = Callable[[Floats, Floats, Floats, int], Any]

_LETTERS = {"gaussian": "G", "clayton": "C", "frank": "F"}


def fitted_families(cell: Cell, design: Design) -> tuple[str, str]:
    """Return the occurrence and magnitude families of the proposed estimator."""
    occurrence, magnitude = getattr(design, "families", ("auto", "auto"))
    return cell.fit.occurrence or occurrence, cell.fit.magnitude or magnitude


def fit_label(cell: Cell, design: Design) -> str:
    """Return the paper's label for the families, such as FC, or else their names."""
    names = [str(family) for family in fitted_families(cell, design)]
    if set(names) <= set(_LETTERS):
        return "".join(_LETTERS[name] for name in names)
    if cell.fit == Families() and not isinstance(design, CopulaDesign):
        return cell.dgp.name
    return "AIC" if set(names) == {"parametric"} else "/".join(names)


def make_method(component: Component, cell: Cell, design: Design) -> Method:
    """Set up one of the cell's estimators, or say why that cannot be done."""
    if component.target is not None:
        return _plug_in(component, cell.levels)
    if component.name not in ("proposed", "zilqr") or component.arguments:
        raise InputError(f"estimators.{component.name} needs a _target_: the class to import.")
    shared: dict[str, Any] = {
        "delta": cell.delta,
        "allow_negative": getattr(design, "allow_negative", False),
    }
    model: Any
    if component.name == "proposed":
        model = _proposed(cell, design, shared)
    elif cell.protocol.zilqr_level == "unscaled":
        model = published.UnscaledZILQR(**shared)
    else:
        model = ZeroInflatedQuantileRegressor(**shared)
    return lambda X, y, points, _: model.fit(X, y).predict(points, quantiles=cell.levels)


def _proposed(cell: Cell, design: Design, shared: dict[str, Any]) -> TwoPartCopulaRegressor:
    occurrence, magnitude = fitted_families(cell, design)
    held = None
    told = cell.protocol.magnitude_parameter == "held" and magnitude in ONE_PARAMETER
    if told and isinstance(design, CopulaDesign):
        held = published.held_parameter(design.magnitude, magnitude)
    return TwoPartCopulaRegressor(
        occurrence=occurrence,
        magnitude=magnitude,
        magnitude_parameter=held,
        occurrence_order=[0],
        magnitude_order=[0],
        margins=cell.protocol.margins(),
        max_ramp_share=1,
        **shared,
    )


def _plug_in(component: Component, levels: tuple[float, ...]) -> Method:
    """Fit once if ``predict`` takes ``quantiles``, and otherwise once for each level."""
    arguments = dict(component.arguments)
    key = arguments.pop("level_parameter", None)
    if key is None and _takes(component.load(), "quantile"):
        key = "quantile"
    trial = component.build(**arguments | ({key: levels[0]} if key else {}))
    at_once = _takes(getattr(trial, "predict", None), "quantiles")
    if not (at_once or key) or not hasattr(trial, "fit") or not hasattr(trial, "predict"):
        raise InputError(
            f"estimators.{component.name} needs fit and predict, and a way to set the level: add "
            "level_parameter, the name of its constructor's argument for that."
        )

    def fitted(X: Floats, y: Floats, level: float, seed: int) -> Any:
        model = component.build(**arguments | ({key: level} if key else {}))
        for name, value in getattr(model, "get_params", dict)().items():
            if name.endswith("random_state") and value is None:
                model.set_params(**{name: seed})
        model.fit(X.copy(), y.copy())  # Copies, so that it cannot spoil the others' sample.
        return model

    def method(X: Floats, y: Floats, points: Floats, seed: int) -> Any:
        if at_once:
            return fitted(X, y, levels[0], seed).predict(points.copy(), quantiles=list(levels))
        return np.column_stack([fitted(X, y, tau, seed).predict(points.copy()) for tau in levels])

    return method


def _takes(function: Any, parameter: str) -> bool:
    return callable(function) and parameter in inspect.signature(function).parameters

"""Setting up a cell's estimators, so that all are fitted and asked in one way."""

import inspect
import warnings
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any

import numpy as np

from sqcopula.copulas.pairs import ONE_PARAMETER
from sqcopula.core.types import Floats
from sqcopula.errors import FitWarning, InputError
from sqcopula.estimators.base import final_step
from sqcopula.study.designs import CopulaDesign, Design
from sqcopula.study.paper import published
from sqcopula.study.settings.cell import Cell, Families
from sqcopula.study.settings.components import Component

_LETTERS = {"gaussian": "G", "clayton": "C", "frank": "F"}


@dataclass(frozen=True)
class Sample:
    """One draw from a design, with further arguments for ``fit`` and a seed for estimators."""

    X: Floats
    y: Floats
    extras: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0

    def take(self, rows: Any) -> "Sample":
        """Return a copy of some rows."""
        extras = {name: np.asarray(values)[rows] for name, values in self.extras.items()}
        return Sample(self.X[rows], self.y[rows], extras, self.seed)


@dataclass(frozen=True)
class Method:
    """An estimator, ready for samples.

    Attributes
    ----------
    name : str
    build : callable
        Gives an unfitted model for a level and a seed.
    levels : tuple of float
    settings : mapping
        All that decides its estimates for a given sample.
    at_once : bool
        Whether one fit serves all levels.
    ignored : tuple of str
        Further arguments of the design that it is asked to do without.
    """

    name: str
    build: Callable[[float, int], Any]
    levels: tuple[float, ...]
    settings: Mapping[str, Any]
    at_once: bool = True
    ignored: tuple[str, ...] = ()

    def fit(self, sample: Sample) -> list[Any]:
        """Return the fitted model, or one for each level."""
        models = [
            self.build(tau, sample.seed) for tau in self.levels[: 1 if self.at_once else None]
        ]
        for model in models:
            extras = self.usable(model, sample.extras)
            for name in sorted({*sample.extras} - {*extras, *self.ignored}):
                note = f"{self.name} cannot use the design's {name!r}, and ignores it."
                warnings.warn(note, FitWarning, stacklevel=2)
            # Copies, so that it cannot spoil the others' sample.
            copies = {name: np.array(values) for name, values in extras.items()}
            model.fit(sample.X.copy(), sample.y.copy(), **copies)
        return models

    def predict(self, models: list[Any], X: Floats, extras: Mapping[str, Any]) -> Any:
        """Return quantiles of shape (rows, levels)."""
        if extras:
            usable = self.usable(models[0], extras)
            extras = {k: v for k, v in usable.items() if _takes(models[0].predict, k)}
        if self.at_once:
            return models[0].predict(X.copy(), quantiles=list(self.levels), **extras)
        return np.column_stack([model.predict(X.copy(), **extras) for model in models])

    def usable(self, model: Any, extras: Mapping[str, Any]) -> dict[str, Any]:
        """Return those of a design's further arguments that the model is given."""
        wanted = [name for name in extras if name not in self.ignored]
        return {name: extras[name] for name in wanted if _takes(model.fit, name)}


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


def make_method(component: Component, cell: Cell, design: Design, covariates: int = 1) -> Method:
    """Set up one of the cell's estimators, or say why that cannot be done."""
    negative = bool(getattr(design, "allow_negative", False))
    if component.target is not None:
        return _from_target(component, cell.levels, negative)
    if component.name not in ("proposed", "zilqr") or component.arguments:
        raise InputError(f"estimators.{component.name} needs a _target_: the class to import.")
    options: dict[str, Any] = {"delta": cell.delta, "allow_negative": negative}
    settings: dict[str, Any] = {"estimator": component.name, **options}
    kind: Any
    if component.name == "proposed":
        kind, held = published.PaperCopula, _held_parameter(cell, design)
        occurrence, magnitude = fitted_families(cell, design)
        order = [0] if covariates == 1 else None
        margins = cell.protocol.margins()
        options |= {"occurrence": occurrence, "occurrence_order": order, "margins": margins}
        options |= {"magnitude": magnitude, "magnitude_order": order, "max_ramp_share": 1}
        options["magnitude_parameter"] = held
        settings |= {"fit": asdict(cell.fit), "margins": asdict(margins), "held": held}
    else:
        unscaled = cell.protocol.zilqr_level == "unscaled"
        kind = published.UnscaledZILQR if unscaled else published.PaperZILQR
        settings["level"] = cell.protocol.zilqr_level
    return Method(component.name, lambda *_: kind(**options), cell.levels, settings)


def _held_parameter(cell: Cell, design: Design) -> float | None:
    magnitude = fitted_families(cell, design)[1]
    told = cell.protocol.magnitude_parameter == "held" and magnitude in ONE_PARAMETER
    if told and isinstance(design, CopulaDesign):
        return published.held_parameter(design.magnitude, magnitude)
    return None


def _from_target(component: Component, levels: tuple[float, ...], negative: bool) -> Method:
    """Fit once if ``predict`` takes ``quantiles``, and otherwise once for each level."""
    arguments, target = dict(component.arguments), component.load()
    key = arguments.pop("level_parameter", "quantile" if _takes(target, "quantile") else None)
    ignored = arguments.pop("ignore_extras", None) or ()
    if key in arguments and arguments.pop(key) is not None:
        note = f"estimators.{component.name}.{key} is not used: levels sets it."
        warnings.warn(note, stacklevel=2)
    if negative and not component.is_plug_in and _takes(target, "allow_negative"):
        arguments.setdefault("allow_negative", True)

    def build(level: float, seed: int) -> Any:
        nested = key is not None and "__" in key  # As in a pipeline.
        model = component.build(**arguments | ({key: level} if key and not nested else {}))
        if isinstance(model, partial):
            model = model()
        if nested:
            model.set_params(**{key: level})
        for name, value in getattr(model, "get_params", dict)().items():
            if name.endswith("random_state") and value is None:
                model.set_params(**{name: seed})
        return model

    try:
        trial = build(levels[0], 0)
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"estimators.{component.name}: {error}") from None
    at_once = _takes(getattr(final_step(trial), "predict", None), "quantiles")
    if not (at_once or key) or not hasattr(trial, "fit") or not hasattr(trial, "predict"):
        raise InputError(
            f"estimators.{component.name} needs fit and predict, and a way to set the level: add "
            "level_parameter, the name of its constructor's argument for that."
        )
    ignored = (ignored,) if isinstance(ignored, str) else tuple(ignored)
    settings = {"target": component.target, "arguments": arguments, "level": key}
    settings |= {"ignored": ignored, "code": component.digest()}
    return Method(component.name, build, levels, settings, at_once, ignored)


def _takes(function: Any, parameter: str) -> bool:
    return callable(function) and parameter in inspect.signature(function).parameters

"""Setting up a cell's estimators, so that all are fitted and asked in one way."""

import inspect
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.errors import FitWarning, InputError, require_choice
from sqcopula.estimators.base import final_step
from sqcopula.study.r.estimator import REstimator
from sqcopula.study.running.sampling import Sample
from sqcopula.study.running.seeding import seed_parameters, with_seed
from sqcopula.study.settings.components import Component, cell_setting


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
            X = sample.X.copy()
            if sample.names and isinstance(model, REstimator):  # Its formulas use them.
                X = pd.DataFrame(X, columns=sample.names)
            model.fit(X, sample.y.copy(), **copies)
        return models

    def predict(self, models: list[Any], X: Any, extras: Mapping[str, Any]) -> Any:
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


def make_method(
    component: Component, levels: tuple[float, ...], from_cell: Mapping[str, Any], negative: bool
) -> Method:
    """Set up an estimator, or say why that cannot be done.

    Parameters
    ----------
    component : Component
    levels : tuple of float
        It is fitted once if its ``predict`` takes ``quantiles``, and otherwise once for each.
    from_cell : mapping
        The value of each ``${cell:NAME}``.
    negative : bool
        Whether the design has negative outcomes, which our own estimators must be told.
    """
    name, target, is_plug_in = component.name, component.load(), component.is_plug_in
    path, arguments, told = str(component.target), {}, {}
    for key, value in component.arguments.items():
        if setting := cell_setting(value):
            require_choice(f"estimators.{name}.{key}: cell", setting, from_cell)
            told[key] = from_cell[setting]
        else:
            arguments[key] = value
    default_key = "quantile" if _takes(target, "quantile") else None
    level_key = arguments.pop("level_parameter", default_key)
    ignored = arguments.pop("ignore_extras", None) or ()
    ignored = (ignored,) if isinstance(ignored, str) else tuple(ignored)
    if level_key in arguments and arguments.pop(level_key) is not None:
        warnings.warn(f"estimators.{name}.{level_key} is not used: levels sets it.", stacklevel=2)
    if negative and not is_plug_in and _takes(target, "allow_negative"):
        told["allow_negative"] = arguments.pop("allow_negative", True)

    def build(level: float, seed: int) -> Any:
        in_pipeline = level_key is not None and "__" in level_key
        at_level = {level_key: level} if level_key and not in_pipeline else {}
        if is_plug_in:
            model = component.call(with_seed(path, arguments, seed) | at_level, told)
        else:
            model = component.call(arguments | at_level, told)
        model = model() if isinstance(model, partial) else model
        if in_pipeline:
            model.set_params(**{level_key: level})
        return seed_parameters(model, seed) if is_plug_in else model

    try:
        model = build(levels[0], 0)
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"estimators.{name}: {error}") from None
    at_once = _takes(getattr(final_step(model), "predict", None), "quantiles")
    if not (at_once or level_key) or not hasattr(model, "fit") or not hasattr(model, "predict"):
        raise InputError(
            f"estimators.{name} needs fit and predict, and a way to set the level: add "
            "level_parameter, the name of its constructor's argument for that."
        )
    settings = {"target": component.target, "arguments": arguments, "told": repr(told)}
    settings |= component.taken_texts()
    return Method(
        name, build, levels, settings | {"level": level_key, "ignored": ignored}, at_once, ignored
    )


def _takes(function: Any, parameter: str) -> bool:
    return callable(function) and parameter in inspect.signature(function).parameters

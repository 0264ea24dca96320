"""Setting up a cell's estimators, so that all are fitted and asked in one way."""

import inspect
import warnings
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sqcopula.core.types import Floats
from sqcopula.errors import FitWarning, InputError, require_choice
from sqcopula.estimators.base import final_step
from sqcopula.study.running.sampling import CovariateRows, Sample
from sqcopula.study.settings.components import Component, cell_setting


class QuantileModel(Protocol):
    """What a study needs from a model. scikit-learn's quantile regressors have this form."""

    def fit(self, X: CovariateRows, y: Floats, /, **extras: Any) -> object:
        """Fit to a sample. Only those of a design's ``extras`` that it names are given."""

    def predict(self, X: CovariateRows, /, **options: Any) -> ArrayLike:
        """Return a column for each of the ``quantiles``, if it takes them, or else one level."""


class Estimator:
    """One of a cell's estimators, which builds a new model for each sample.

    Parameters
    ----------
    component : Component
    levels : tuple of float
        One model serves them all if its ``predict`` takes ``quantiles``. Otherwise each has one.
    from_cell : mapping
        The value of each ``${cell:NAME}``.
    allow_negative : bool
        Whether to give a constructor that argument, because the design has negative outcomes.
    names : list or None
        The names of the covariates, if the design has some and its samples are matrices.

    Attributes
    ----------
    settings : dict
        All that decides its estimates for a given sample.
    """

    def __init__(
        self,
        component: Component,
        levels: tuple[float, ...],
        from_cell: Mapping[str, Any],
        allow_negative: bool,
        names: list[Any] | None,
    ) -> None:
        self.name = component.name
        self.levels = levels
        self._component = component
        self._names = names

        target = component.load()
        self._arguments = dict(component.arguments)
        self._from_cell = {}  # Hydra must not interpret these values.
        for key, value in component.arguments.items():
            if setting := cell_setting(value):
                require_choice(f"estimators.{self.name}.{key}: cell", setting, from_cell)
                self._from_cell[key] = from_cell[setting]
                del self._arguments[key]
        if allow_negative and takes(target, "allow_negative"):
            self._from_cell["allow_negative"] = self._arguments.pop("allow_negative", True)

        usual_key = "quantile" if takes(target, "quantile") else None
        self._level_key = self._arguments.pop("level_parameter", usual_key)
        if self._arguments.pop(self._level_key, None) is not None:
            note = f"estimators.{self.name}.{self._level_key} is not used: levels sets it."
            warnings.warn(note, stacklevel=2)
        ignored = self._arguments.pop("ignore_extras", None) or ()
        self._ignored = (ignored,) if isinstance(ignored, str) else tuple(ignored)

        self._at_once = self._try_model()
        self.settings = {
            "target": component.target,
            "arguments": self._arguments | component.taken_texts(),
            "from_cell": repr(self._from_cell),
            "level": self._level_key,
            "ignored": self._ignored,
        }

    def fit(self, sample: Sample) -> list[QuantileModel]:
        """Return the fitted model, or one for each level."""
        levels = self.levels[:1] if self._at_once else self.levels
        models = [self._build(level, sample.seed) for level in levels]
        for model in models:
            extras = self.usable(model, sample.extras)
            for name in sample.extras:
                if name not in extras and name not in self._ignored:
                    note = f"{self.name} cannot use the design's {name!r}, and ignores it."
                    warnings.warn(note, FitWarning, stacklevel=2)
            # Copies, so that it cannot spoil the others' sample.
            copies = {name: np.array(values) for name, values in extras.items()}
            model.fit(self.named(sample.X).copy(), sample.y.copy(), **copies)
        return models

    def predict(
        self, models: list[QuantileModel], X: CovariateRows, extras: Mapping[str, Any]
    ) -> ArrayLike:
        """Return what the models give for quantiles of shape (rows, levels)."""
        extras = self.usable(models[0], extras)
        return predict_levels(models, self.named(X), self.levels, extras, at_once=self._at_once)

    def usable(self, model: QuantileModel, extras: Mapping[str, Any]) -> dict[str, Any]:
        """Return those of a design's further arguments that the model is given."""
        wanted = [name for name in extras if name not in self._ignored]
        return {name: extras[name] for name in wanted if takes(model.fit, name)}

    def named(self, X: CovariateRows) -> CovariateRows:
        """Return covariates in the form in which the models get them."""
        if self._names is None:
            return X
        return pd.DataFrame(np.asarray(X, float), columns=self._names)

    def _build(self, level: float, seed: int) -> QuantileModel:
        arguments = self._arguments_for(seed)
        in_pipeline = self._level_key is not None and "__" in self._level_key
        if self._level_key and not in_pipeline:
            arguments[self._level_key] = level
        model = self._component.call(arguments, self._from_cell)
        if isinstance(model, partial):
            model = model()
        if in_pipeline:
            model.set_params(**{self._level_key: level})
        return model

    def _arguments_for(self, seed: int) -> dict[str, Any]:
        """Return the constructor's arguments. Our own estimators need no seed."""
        return dict(self._arguments)

    def _try_model(self) -> bool:
        """Build a model, and tell whether it predicts all levels at once."""
        try:
            model = self._build(self.levels[0], 0)
        except (AttributeError, TypeError, ValueError) as error:
            raise InputError(f"estimators.{self.name}: {error}") from None
        at_once = predicts_at_once(model)
        has_methods = hasattr(model, "fit") and hasattr(model, "predict")
        if not has_methods or not (at_once or self._level_key):
            raise InputError(
                f"estimators.{self.name} needs fit and predict, and a way to set the level: add "
                "level_parameter, the name of its constructor's argument for that."
            )
        return at_once


def predict_levels(
    models: list[QuantileModel],
    X: CovariateRows,
    levels: Iterable[float],
    extras: Mapping[str, Any],
    *,
    at_once: bool,
) -> ArrayLike:
    """Ask one model for all levels, or each model for its own."""
    extras = {name: extras[name] for name in extras if takes(models[0].predict, name)}
    if at_once:
        return models[0].predict(X.copy(), quantiles=list(levels), **extras)
    return np.column_stack([model.predict(X.copy(), **extras) for model in models])


def predicts_at_once(model: QuantileModel) -> bool:
    """Tell whether a model's ``predict`` takes several levels."""
    return takes(getattr(final_step(model), "predict", None), "quantiles")


def takes(function: object, parameter: str) -> bool:
    """Tell whether a function has a parameter of this name."""
    return callable(function) and parameter in inspect.signature(function).parameters

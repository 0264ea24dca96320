"""A wrapper that gives all of a study's estimators one interface for fitting and predicting."""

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
    """The interface that a study requires of a model, as in scikit-learn's quantile regressors."""

    def fit(self, X: CovariateRows, y: Floats, /, **extras: Any) -> object:
        """Fit the model to a sample.

        ``extras`` holds additional arrays from the design. Each array is passed only if ``fit`` has
        a parameter with the array's name.
        """

    def predict(self, X: CovariateRows, /, **options: Any) -> ArrayLike:
        """Return the estimated quantiles at the rows of ``X``.

        If the method has a parameter ``quantiles``, it returns a column for each requested level.
        Otherwise it returns the quantile at the single level that the model was built for.
        """


class Estimator:
    """A wrapper for one of a cell's estimators, which builds and fits a new model for each sample.

    Parameters
    ----------
    component : Component
    levels : tuple of float
        The quantile levels. If the model's ``predict`` takes ``quantiles``, one model serves all
        levels. Otherwise a separate model is fitted for each level.
    from_cell : mapping
        The value of each ``${cell:NAME}`` placeholder in the component's arguments, keyed by NAME.
    allow_negative : bool
        Whether the design has negative outcomes. If so, and the model's constructor accepts
        ``allow_negative``, that argument defaults to True.
    names : list or None
        The names of the covariates, if the design names them but the samples are held as matrices.

    Attributes
    ----------
    settings : dict
        All the settings that determine the estimates for a given sample.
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
        self._from_cell = {}  # These arguments reach the constructor without passing through Hydra.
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
        """Fit new models to a sample: one model for all levels, or one model for each level."""
        levels = self.levels[:1] if self._at_once else self.levels
        models = [self._build(level, sample.seed) for level in levels]
        for model in models:
            extras = self.usable(model, sample.extras)
            for name in sample.extras:
                if name not in extras and name not in self._ignored:
                    note = f"{self.name} cannot use the design's {name!r}, and ignores it."
                    warnings.warn(note, FitWarning, stacklevel=2)
            # The model gets copies, so that it cannot modify the sample that other models share.
            copies = {name: np.array(values) for name, values in extras.items()}
            model.fit(self.named(sample.X).copy(), sample.y.copy(), **copies)
        return models

    def predict(
        self, models: list[QuantileModel], X: CovariateRows, extras: Mapping[str, Any]
    ) -> ArrayLike:
        """Return the fitted models' quantiles at the rows of ``X``, with a column per level."""
        extras = self.usable(models[0], extras)
        return predict_levels(models, self.named(X), self.levels, extras, at_once=self._at_once)

    def usable(self, model: QuantileModel, extras: Mapping[str, Any]) -> dict[str, Any]:
        """Return the ``extras`` that ``model.fit`` accepts, except any in ``ignore_extras``."""
        wanted = [name for name in extras if name not in self._ignored]
        return {name: extras[name] for name in wanted if takes(model.fit, name)}

    def named(self, X: CovariateRows) -> CovariateRows:
        """Label the columns of ``X`` with the covariates' names, if those names were given."""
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
        """Return the arguments for the model's constructor.

        The built-in estimators need no seed. The subclass for plug-ins adds ``seed``.
        """
        return dict(self._arguments)

    def _try_model(self) -> bool:
        """Build a trial model to check its interface, and return whether it predicts all levels."""
        try:
            model = self._build(self.levels[0], 0)
        except (AttributeError, TypeError, ValueError) as error:
            raise InputError(f"estimators.{self.name}: {error}") from None
        at_once = predicts_at_once(model)
        has_methods = hasattr(model, "fit") and hasattr(model, "predict")
        if not has_methods or not (at_once or self._level_key):
            raise InputError(
                f"estimators.{self.name} needs fit and predict, and a way to set the level: add "
                "level_parameter, the name of the constructor's argument for the quantile level."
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
    """Return the predicted quantiles at the rows of ``X``, with a column for each level.

    If ``at_once`` is true, the first model predicts all levels. Otherwise each model predicts one.
    """
    extras = {name: extras[name] for name in extras if takes(models[0].predict, name)}
    if at_once:
        return models[0].predict(X.copy(), quantiles=list(levels), **extras)
    return np.column_stack([model.predict(X.copy(), **extras) for model in models])


def predicts_at_once(model: QuantileModel) -> bool:
    """Return whether a model's ``predict`` accepts several levels through ``quantiles``."""
    return takes(getattr(final_step(model), "predict", None), "quantiles")


def takes(function: object, parameter: str) -> bool:
    """Return whether ``function`` is callable and has a parameter named ``parameter``."""
    return callable(function) and parameter in inspect.signature(function).parameters

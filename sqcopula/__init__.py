"""Quantile regression for semicontinuous outcomes: many exact zeros, then a positive part."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sqcopula.errors import FitWarning, InputError
    from sqcopula.estimators.copula import TwoPartCopulaRegressor
    from sqcopula.estimators.linear import LinearQuantileRegressor
    from sqcopula.estimators.zilqr import ZeroInflatedQuantileRegressor
    from sqcopula.margins.rules import PaperMargins

__version__ = "0.1.0"
__all__ = [
    "FitWarning",
    "InputError",
    "LinearQuantileRegressor",
    "PaperMargins",
    "TwoPartCopulaRegressor",
    "ZeroInflatedQuantileRegressor",
]

# Loaded on first use, so that `sqcopula --help` does not wait for scikit-learn and numba.
_HOMES = {
    "FitWarning": "errors",
    "InputError": "errors",
    "LinearQuantileRegressor": "estimators.linear",
    "PaperMargins": "margins.rules",
    "TwoPartCopulaRegressor": "estimators.copula",
    "ZeroInflatedQuantileRegressor": "estimators.zilqr",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sqcopula' has no attribute {name!r}")
    return getattr(import_module(f"sqcopula.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

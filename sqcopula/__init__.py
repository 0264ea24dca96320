"""Quantile regression for semicontinuous outcomes: many exact zeros, then a positive part."""

from typing import TYPE_CHECKING

from sqcopula.core import __version__ as __version__
from sqcopula.core.exports import lazy
from sqcopula.core.migration import compat

if TYPE_CHECKING:
    from sqcopula.analysis.kept import KeptModel as KeptModel
    from sqcopula.analysis.kept import load_model as load_model
    from sqcopula.analysis.pipeline import analyze as analyze
    from sqcopula.analysis.result import Analysis as Analysis
    from sqcopula.datasets import load_health_spending as load_health_spending
    from sqcopula.errors import FitWarning as FitWarning
    from sqcopula.errors import InputError as InputError
    from sqcopula.estimators.copula import TwoPartCopulaRegressor as TwoPartCopulaRegressor
    from sqcopula.estimators.linear import LinearQuantileRegressor as LinearQuantileRegressor
    from sqcopula.estimators.zilqr import (
        ZeroInflatedQuantileRegressor as ZeroInflatedQuantileRegressor,
    )
    from sqcopula.inference.bootstrap import Band as Band
    from sqcopula.inference.bootstrap import Bands as Bands
    from sqcopula.inference.bootstrap import average_quantile_effect as average_quantile_effect
    from sqcopula.inference.bootstrap import bootstrap_bands as bootstrap_bands
    from sqcopula.margins.rules import PaperMargins as PaperMargins
    from sqcopula.reading.options import FileOptions as FileOptions

compat("imports").install()

# Loaded on first use, so that `sqcopula --help` does not wait for scikit-learn and numba.
_HOMES = {
    "Analysis": "analysis.result",
    "Band": "inference.bootstrap",
    "Bands": "inference.bootstrap",
    "FileOptions": "reading.options",
    "FitWarning": "errors",
    "InputError": "errors",
    "KeptModel": "analysis.kept",
    "LinearQuantileRegressor": "estimators.linear",
    "PaperMargins": "margins.rules",
    "TwoPartCopulaRegressor": "estimators.copula",
    "ZeroInflatedQuantileRegressor": "estimators.zilqr",
    "analyze": "analysis.pipeline",
    "average_quantile_effect": "inference.bootstrap",
    "bootstrap_bands": "inference.bootstrap",
    "load_health_spending": "datasets",
    "load_model": "analysis.kept",
}
__all__ = list(_HOMES)
__getattr__ = lazy(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__

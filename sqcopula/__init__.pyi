from .analysis.kept import KeptModel as KeptModel
from .analysis.kept import load_model as load_model
from .analysis.pipeline import analyze as analyze
from .analysis.result import Analysis as Analysis
from .datasets import load_health_spending as load_health_spending
from .errors import FitWarning as FitWarning
from .errors import InputError as InputError
from .estimators.copula import TwoPartCopulaRegressor as TwoPartCopulaRegressor
from .estimators.linear import LinearQuantileRegressor as LinearQuantileRegressor
from .estimators.zilqr import ZeroInflatedQuantileRegressor as ZeroInflatedQuantileRegressor
from .inference.bootstrap import Band as Band
from .inference.bootstrap import Bands as Bands
from .inference.bootstrap import average_quantile_effect as average_quantile_effect
from .inference.bootstrap import bootstrap_bands as bootstrap_bands
from .margins.rules import PaperMargins as PaperMargins
from .reading.options import FileOptions as FileOptions

__version__: str

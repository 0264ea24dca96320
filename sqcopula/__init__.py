"""Quantile regression for semicontinuous outcomes: many exact zeros, then a positive part."""

import lazy_loader

from sqcopula.core import __version__ as __version__
from sqcopula.core.migration import compat

# Pickles and users' programs may still import modules by the paths of earlier releases.
compat("imports").install()

# The public names, listed in __init__.pyi, are imported on first use, so that `sqcopula --help`
# starts quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

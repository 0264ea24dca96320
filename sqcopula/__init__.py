"""Quantile regression for semicontinuous outcomes: many exact zeros, then a positive part."""

import lazy_loader

from sqcopula.core import __version__ as __version__
from sqcopula.core.migration import compat

compat("imports").install()

# The names in __init__.pyi load on first use, so that `sqcopula --help` need not wait for them.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

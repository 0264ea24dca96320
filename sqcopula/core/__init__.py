"""General utilities that any other subpackage of sqcopula may import."""

__version__ = "0.5.0"

"""Helpers that every layer may use."""

__version__ = "0.4.0"

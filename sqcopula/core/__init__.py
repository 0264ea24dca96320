"""Helpers that every layer may use."""

__version__ = "0.5.0"

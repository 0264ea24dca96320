"""Data-generating processes and their true quantile curves, a file for each kind."""

from sqcopula.study.designs.copula import CopulaDesign
from sqcopula.study.designs.logistic import LinearDesign, WavyLinearDesign
from sqcopula.study.designs.protocol import Design

__all__ = ["CopulaDesign", "Design", "LinearDesign", "WavyLinearDesign"]

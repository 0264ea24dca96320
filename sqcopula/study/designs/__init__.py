"""The designs: data-generating processes for simulation studies, with their true quantiles."""

from sqcopula.study.designs.copula import CopulaDesign
from sqcopula.study.designs.logistic import LinearDesign, WavyLinearDesign
from sqcopula.study.designs.protocol import Design

__all__ = ["CopulaDesign", "Design", "LinearDesign", "WavyLinearDesign"]

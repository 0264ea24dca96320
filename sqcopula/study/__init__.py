"""Monte Carlo studies of the estimators: designs, the runner, and its summary."""

from sqcopula.study.backends import Backend
from sqcopula.study.cell import Cell, Families, Grid, Protocol
from sqcopula.study.components import Component
from sqcopula.study.designs import CopulaDesign, Design, LinearDesign, WavyLinearDesign
from sqcopula.study.printed import against_print
from sqcopula.study.runner import run_study
from sqcopula.study.summary import read_summary

__all__ = [
    "Backend",
    "Cell",
    "Component",
    "CopulaDesign",
    "Design",
    "Families",
    "Grid",
    "LinearDesign",
    "Protocol",
    "WavyLinearDesign",
    "against_print",
    "read_summary",
    "run_study",
]

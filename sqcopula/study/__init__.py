"""Monte Carlo studies of the estimators: designs, the runner, and its summary."""

from sqcopula.study.designs import CopulaDesign, Design, LinearDesign, WavyLinearDesign
from sqcopula.study.paper.printed import against_print
from sqcopula.study.results.summary import read_summary
from sqcopula.study.running.backends import Backend
from sqcopula.study.running.runner import run_study
from sqcopula.study.settings.cell import Cell, Families, Grid, Protocol
from sqcopula.study.settings.components import Component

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

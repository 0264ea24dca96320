"""Monte Carlo studies of the estimators: settings, designs, the runner and its results."""

from typing import TYPE_CHECKING

from sqcopula.core.exports import lazy

if TYPE_CHECKING:
    from sqcopula.study.designs import CopulaDesign as CopulaDesign
    from sqcopula.study.designs import Design as Design
    from sqcopula.study.designs import LinearDesign as LinearDesign
    from sqcopula.study.designs import WavyLinearDesign as WavyLinearDesign
    from sqcopula.study.designs.file import FileDesign as FileDesign
    from sqcopula.study.paper.protocol import Families as Families
    from sqcopula.study.paper.protocol import Protocol as Protocol
    from sqcopula.study.plan import load_cells as load_cells
    from sqcopula.study.r.estimator import REstimator as REstimator
    from sqcopula.study.results.against_print import against_print as against_print
    from sqcopula.study.results.replications import read_estimates as read_estimates
    from sqcopula.study.results.replications import read_replications as read_replications
    from sqcopula.study.results.summary import read_summary as read_summary
    from sqcopula.study.runner import run_study as run_study
    from sqcopula.study.running.backends import Backend as Backend
    from sqcopula.study.running.replication import Replication as Replication
    from sqcopula.study.settings.cell import Cell as Cell
    from sqcopula.study.settings.cell import Grid as Grid
    from sqcopula.study.settings.components import Component as Component

_HOMES = {
    "Backend": "running.backends",
    "Cell": "settings.cell",
    "Component": "settings.components",
    "CopulaDesign": "designs",
    "Design": "designs",
    "Families": "paper.protocol",
    "FileDesign": "designs.file",
    "Grid": "settings.cell",
    "LinearDesign": "designs",
    "Protocol": "paper.protocol",
    "REstimator": "r.estimator",
    "Replication": "running.replication",
    "WavyLinearDesign": "designs",
    "against_print": "results.against_print",
    "load_cells": "plan",
    "read_estimates": "results.replications",
    "read_replications": "results.replications",
    "read_summary": "results.summary",
    "run_study": "runner",
}
__all__ = list(_HOMES)
__getattr__ = lazy(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__

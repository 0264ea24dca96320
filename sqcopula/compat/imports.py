"""Support for old import paths, which may remain in users' programs, pickles and YAML files."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

#: Each key is a module that has been removed since an earlier release. Its value lists the modules
#: that now define its contents, separated by spaces.
MOVED = {
    "analysis.bootstrap": "inference.bootstrap",
    "analysis.cells": "reading.columns",
    "analysis.delimited": "reading.formats.delimited reading.formats.encodings",
    "analysis.diagnostics": "inference.validation",
    "analysis.figures": "analysis.plots",
    "analysis.files": "reading.options reading.source reading.limits",
    "analysis.header": "reading.header reading.grid reading.limits",
    "analysis.numbers": "reading.numbers",
    "analysis.resampling": "inference.resampling",
    "analysis.workings": "analysis.report_data",
    "cli.config": "study.plan study.settings.overrides study.settings.shipped",
    "copulas.formulas": "copulas.families.kernels",
    "copulas.optimise": "solvers.optimise",
    "copulas.student": "copulas.families.student",
    "estimators.censoring": "model.steps.censoring",
    "estimators.columns": "inputs.columns",
    "estimators.description": "estimators.summary",
    "estimators.extremes": "compat.layers",
    "estimators.forests": "compat.layers",
    "estimators.groups": "model.steps.groups",
    "estimators.kinds": "inputs.kinds",
    "estimators.lines": "compat.layers",
    "estimators.logistic": "solvers.logistic",
    "estimators.parts": "compat.parts",
    "estimators.process": "solvers.quantile_process",
    "estimators.ramp": "model.ramp",
    "estimators.rows": "inputs.rows",
    "estimators.simplex": "solvers.simplex",
    "estimators.trees": "solvers.trees",
    "study.backends": "study.running.executor",
    "study.cell": "study.settings.cell",
    "study.compare": "study.results.compare",
    "study.components": "study.settings.components study.plugins.code",
    "study.designs.kumaraswamy": "study.designs.margins",
    "study.designs.lognormal": "estimators.lognormal",
    "study.figures": "study.results.figures",
    "study.methods": "study.running.estimator study.running.sampling",
    "study.outputs": "study.results.outputs",
    "study.paper.printed": "study.results.paper.match",
    "study.paper.values": "study.results.paper.match",
    "study.printed": "study.results.paper.match",
    "study.published": "study.paper.published",
    "study.r": "study.plugins.r",
    "study.r.estimator": "study.plugins.r.estimator",
    "study.r.session": "study.plugins.r.session",
    "study.replay": "study.running.replay",
    "study.report": "study.results.report",
    "study.results.against_print": "study.results.paper.match study.results.beside_print",
    "study.results.paper_tables": "study.results.paper.tables",
    "study.running.backends": "study.running.executor",
    "study.running.child": "study.plugins.child",
    "study.running.design_checks": "study.plugins.design_checks",
    "study.running.isolation": "study.plugins.isolation",
    "study.running.methods": "study.running.estimator study.running.sampling",
    "study.running.mistakes": "study.running.outcomes",
    "study.running.reads": "study.plugins.reads",
    "study.running.record": "study.running.store",
    "study.running.results": "study.running.outcomes",
    "study.running.runner": "study.runner",
    "study.running.seeding": "study.plugins.seeding",
    "study.scores": "study.results.scores",
    "study.settings.code": "study.plugins.code study.settings.versions",
    "study.settings.idle": "study.settings.unused",
    "study.settings.notebook": "study.plugins.notebook",
    "study.settings.plan": "study.plan",
    "study.store": "study.running.store",
    "study.summary": "study.results.summary",
    "study.tables": "study.results.tables study.results.paper.tables",
    "study.trial": "study.running.experiment",
}

#: Maps a module to its renamed classes, as {old name: new name}. Old pickles use the old names.
RENAMED = {
    "analysis.sample": {"Sample": "Dataset"},
    "copulas.families": dict.fromkeys(["_Clayton", "_Frank", "_Gumbel", "_Joe"], "_WrittenOut"),
}


class _Aliaser(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        for old, new in RENAMED[module.__name__.removeprefix("sqcopula.")].items():
            setattr(module, old, getattr(module, new))


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Sequence[str] | None, *_: object) -> ModuleSpec | None:
        package, _dot, module = name.partition(".")
        if package == "sqcopula" and module in MOVED:
            # Python imports submodules only from a package, and some old modules had submodules.
            return ModuleSpec(name, self, is_package=True)
        if package != "sqcopula" or module not in RENAMED:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Aliaser(name, spec.loader.path)
        return spec

    def exec_module(self, module: ModuleType) -> None:
        homes = MOVED[module.__name__.removeprefix("sqcopula.")].split()
        # If several of the new modules define the same name, the module listed first wins.
        for home in reversed(homes):
            for name, value in vars(import_module(f"sqcopula.{home}")).items():
                if not name.startswith("__"):
                    setattr(module, name, value)


def install() -> None:
    """Install an import hook that makes the module and class names of earlier releases work."""
    sys.meta_path.insert(0, _Forwarder())

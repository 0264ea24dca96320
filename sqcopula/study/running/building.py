"""Building every cell's experiment, where its plug-ins may be imported."""

import warnings
import zlib
from collections.abc import Sequence
from itertools import groupby

from sqcopula.core.parallel import one_thread
from sqcopula.core.types import Floats
from sqcopula.study.running.design_checks import large_draw, quantile_mismatch, require_fixed_truth
from sqcopula.study.running.experiment import Experiment
from sqcopula.study.running.isolation import Isolation, call_isolated
from sqcopula.study.running.sampling import CovariateRows, quantiles_of
from sqcopula.study.settings.cell import Cell, digest


def build_experiments(cells: Sequence[Cell], isolation: Isolation | None) -> list[Experiment]:
    """Build and check every cell, and pass on each warning once."""
    experiments = []
    notes = []
    fingerprints = (cell.fingerprint() for cell in cells)  # Here, where a notebook's classes are.
    for folders, alike in groupby(cells, key=lambda cell: cell.folders):
        if isolation:
            built = call_isolated(isolation, folders, _build, list(alike))
        else:
            with one_thread():
                built = _build(list(alike))
        for experiment, cautions in built:
            experiment.fingerprint = next(fingerprints)
            experiments.append(experiment)
            notes += cautions
    notes += [experiment.mismatch for experiment in experiments if experiment.mismatch]
    for note in dict.fromkeys(notes):
        warnings.warn(note, stacklevel=2)
    return experiments


def check_design(experiment: Experiment) -> tuple[int, str | None]:
    """Return a checksum of one large draw, and a warning if it contradicts the true quantiles."""
    cell = experiment.cell
    design = experiment.design
    samples = large_draw(design, cell.n, experiment.as_sample)
    checksum = zlib.crc32(repr([sample.checksum() for sample in samples]).encode())
    if not experiment.has_truth:
        return checksum, None

    def quantile(X: CovariateRows) -> Floats:
        return quantiles_of(design.quantile, X, cell.levels, as_vector=experiment.takes_vector)

    require_fixed_truth(design, cell, lambda: quantile(experiment.points))
    if getattr(design, "quantile_departs", None):
        return checksum, None
    return checksum, quantile_mismatch(cell, quantile, samples)


def _build(cells: list[Cell]) -> list[tuple[Experiment, list[str]]]:
    built = []
    checks: dict[str, tuple[int, str | None]] = {}
    for cell in cells:
        with warnings.catch_warnings(record=True, action="default") as caught:
            experiment = Experiment(cell)
        if cell.dgp.is_plug_in:  # The package's tests check its own designs.
            design = digest([cell.dgp.name, cell.dgp.target, cell.dgp.arguments, cell.levels])
            if design not in checks:
                with warnings.catch_warnings(action="ignore"):  # The replications count these.
                    checks[design] = check_design(experiment)
            experiment.draw_checksum, experiment.mismatch = checks[design]
        built.append((experiment, [str(warning.message) for warning in caught]))
    return built

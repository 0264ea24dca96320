"""Finding overrides that change nothing, by comparing the work that the cells ask for."""

import warnings
from collections.abc import Callable
from dataclasses import replace

from sqcopula.errors import InputError
from sqcopula.study.running.preparation import identity
from sqcopula.study.running.processes import Processes
from sqcopula.study.settings.cell import Cell
from sqcopula.study.settings.compose import RUNNING, Composer, Composition, Config, Sweep
from sqcopula.study.settings.overrides import Axis

_ALWAYS_USED = ("dgp", "estimators", "measures", "levels", "n", "replications", "seed", *RUNNING)
_REASON = "no design, estimator or measure of this study uses it"


def refuse_idle_settings(
    composition: Composition, to_cell: Callable[[Config], Cell], processes: Processes
) -> None:
    """Refuse a sweep whose values all give the same results; warn of one such value."""

    def work(config: Config) -> str:
        cell = to_cell(config)
        (name,) = processes.stream(cell, identity, cell)
        return name

    composer, sweeps = composition.composer, composition.sweeps
    checked: set[str] = set()
    for axis in (axis for sweep in sweeps for axis in sweep.axes):
        exempt = axis.key in _ALWAYS_USED or axis.key.startswith("backend.")
        if exempt or axis.key.endswith((".name", ".label", ".description")) or axis.text in checked:
            continue
        checked.add(axis.text)
        pairs = zip(sweeps, composition.configs, strict=True)
        holders = [(sweep, configs) for sweep, configs in pairs if axis in sweep.axes]
        given = axis in sweeps[0].given
        if all(value == axis.values[0] for value in axis.values):
            if given and _is_overruled(axis, [sweep for sweep, _ in holders], composer, work):
                warnings.warn(f"{axis.text} changes nothing: {_REASON}.", stacklevel=2)
        elif not any(_varies(axis, sweep, configs, work) for sweep, configs in holders):
            # A study file is not at fault if the command took away what used its sweep.
            alone = [] if given else [Sweep(sweep.line, []) for sweep, _ in holders]
            if not any(_varies(axis, each, each.configs(composer), work) for each in alone):
                raise InputError(f"{axis.key} is swept, but {_REASON}. Leave it out.")


def _varies(
    axis: Axis, sweep: Sweep, configs: dict[tuple[int, ...], Config], work: Callable[[Config], str]
) -> bool:
    """Tell whether two cells that differ in this override alone ask for different work."""
    place = sweep.axes.index(axis)
    seen: dict[tuple[int, ...], str] = {}
    for positions in sorted(configs, key=lambda each: each[:place] + each[place + 1 :]):
        identity = work(configs[positions])
        if seen.setdefault(positions[:place] + positions[place + 1 :], identity) != identity:
            return True
    return False


def _is_overruled(
    axis: Axis, sweeps: list[Sweep], composer: Composer, work: Callable[[Config], str]
) -> bool:
    """Tell whether an override changes the config but not the work, for every choice of files."""
    changes_config = False
    for sweep in sweeps:
        others = [each for each in sweep.axes if each != axis]
        few = [a if composer.is_group(a) else replace(a, values=a.values[:1]) for a in others]
        with_it = Sweep(few, [replace(axis, values=axis.values[:1])]).configs(composer)
        try:
            without = Sweep(few, []).configs(composer)
            for one, other in zip(with_it.values(), without.values(), strict=True):
                if one != other and work(one) != work(other):
                    return False
                changes_config |= one != other
        except InputError:  # The study cannot do without it.
            return False
    return changes_config

"""Checking the copula estimator's arguments against its columns."""

from numbers import Integral
from typing import Any

import numpy as np

from sqcopula.copulas.pairs import checked_pair
from sqcopula.copulas.selection import GROUPS, resolve_families
from sqcopula.core.parallel import check_n_jobs
from sqcopula.errors import InputError, require_between, require_choice, require_integer
from sqcopula.estimators.columns import Encoder
from sqcopula.estimators.parts import PartSettings
from sqcopula.estimators.ramp import ramp_width
from sqcopula.margins.rules import AdaptiveMargins, PaperMargins

_DELTA = 0.499


def checked_margins(model: Any) -> AdaptiveMargins | PaperMargins:
    """Check the arguments that both parts share, and return the margins."""
    require_choice("criterion", model.criterion, ("aic", "bic"))
    require_integer("n_vines", model.n_vines, 1)
    check_n_jobs(model.n_jobs)
    if not isinstance(model.interactions, bool | np.bool_):
        raise InputError(f"interactions={model.interactions} is not allowed: give True or False.")
    if isinstance(model.margins, PaperMargins):
        return model.margins
    require_choice("margins", model.margins, ("adaptive", "paper"))
    return PaperMargins() if model.margins == "paper" else AdaptiveMargins()


def checked_ramp(model: Any, rows: int) -> float:
    """Return the width of the ramp, or 0 if no argument asks for one."""
    if model.max_ramp_share is not None:
        require_between("max_ramp_share", model.max_ramp_share, 0, 1 + 1e-12)
    if model.delta is not None:
        return ramp_width(rows, model.delta)
    asked = model._as_printed or model.max_ramp_share is not None or model.margins != "adaptive"
    return ramp_width(rows, _DELTA) if asked else 0.0


def part_settings(model: Any, part: str) -> PartSettings:
    """Return the choices for ``occurrence`` or ``magnitude``, of a model that knows its columns."""
    encoder, original = model._encoder, model._original
    families = resolve_families(part, getattr(model, part))
    held, order = getattr(model, f"{part}_parameter"), getattr(model, f"{part}_order")
    if order is not None:
        order = [j for column in order for j in _positions(encoder, f"{part}_order", column)]
    elif len(families) == len(encoder.labels) == 1:
        order = [0]
    if held is not None:
        if len(families) > 1 or order is None or len(order) != 1:
            raise InputError(f"{part}_parameter needs one named {part} family and one covariate.")
        checked_pair(part, families[0], held)
    return PartSettings(
        families,
        held,
        order,
        model.criterion,
        model.n_vines,
        averaged=families == GROUPS["auto"] and model.margins == "adaptive",
        interactions=model.interactions,
        keep_all=model._keep_all,
        original=original._parts[part] if original and original._encoder is encoder else None,
    )


def _positions(encoder: Encoder, setting: str, column: Any) -> range:
    if isinstance(column, int | Integral):
        require_integer(setting, column, 0, len(encoder.columns) - 1)
        return encoder.positions(int(column))
    names = [known.name for known in encoder.columns]
    require_choice(setting, column, names)
    return encoder.positions(names.index(column))

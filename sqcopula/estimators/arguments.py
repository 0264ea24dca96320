"""Checking the copula estimator's arguments against its columns."""

from numbers import Integral
from typing import Any

import numpy as np

from sqcopula.copulas.pairs import checked_pair
from sqcopula.copulas.selection import GROUPS, resolve_families
from sqcopula.core.parallel import check_n_jobs
from sqcopula.errors import InputError, require_between, require_choice, require_integer
from sqcopula.inputs.columns import Encoder
from sqcopula.margins.rules import AdaptiveMargins, PaperMargins
from sqcopula.model.part import PartSettings
from sqcopula.model.ramp import ramp_width

DEFAULT = "default"
_DELTA = 0.499  # That of Ling et al. (2022).
_RAMP_SHARE = 0.5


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


def checked_ramp(model: Any, rows: int) -> tuple[float, float]:
    """Return the ramp's width, which is 0 if no argument asks for one, and its largest share."""
    share = _RAMP_SHARE if model.max_ramp_share is None else model.max_ramp_share
    require_between("max_ramp_share", share, 0, 1 + 1e-12)
    if model.delta is not None:
        return ramp_width(rows, model.delta), share
    asked = model.max_ramp_share is not None or model.margins != "adaptive"
    return ramp_width(rows, _DELTA) if asked else 0.0, share


def model_name(model: Any, part: str) -> str:
    """Say whether a part is the default model, or which argument makes it a pure copula."""
    if resolve_families(part, getattr(model, part)) != GROUPS["auto"]:
        return f"pure copula ({part} is not 'auto')"
    if model.margins != "adaptive":
        return "pure copula (margins is not 'adaptive')"
    return DEFAULT


def part_settings(model: Any, part: str, encoder: Encoder, columns: list[int]) -> PartSettings:
    """Return the choices for ``occurrence`` or ``magnitude``, given the columns to select from."""
    families = resolve_families(part, getattr(model, part))
    held, order = getattr(model, f"{part}_parameter"), getattr(model, f"{part}_order")
    if order is not None:
        positions = (j for column in order for j in _positions(encoder, f"{part}_order", column))
        columns = list(dict.fromkeys(positions))
    in_order = order is not None or len(families) == len(encoder.labels) == 1
    if held is not None:
        if len(families) > 1 or not in_order or len(columns) != 1:
            raise InputError(f"{part}_parameter needs one named {part} family and one covariate.")
        checked_pair(part, families[0], held)
    sources = encoder.sources
    is_default = model_name(model, part) == DEFAULT
    return PartSettings(
        columns=columns,
        sources=[sources[j] for j in columns],
        families=families,
        held=held,
        in_order=in_order,
        criterion=model.criterion,
        n_vines=model.n_vines,
        interactions=model.interactions,
        averaged=is_default,
        steps=model.steps_after_copula if is_default else (),
    )


def _positions(encoder: Encoder, setting: str, column: Any) -> range:
    if isinstance(column, int | Integral):
        require_integer(setting, column, 0, len(encoder.columns) - 1)
        return encoder.positions(int(column))
    names = [known.name for known in encoder.columns]
    require_choice(setting, column, names)
    return encoder.positions(names.index(column))

"""Validation of `TwoPartCopulaRegressor`'s arguments, and their conversion to model settings."""

from numbers import Integral
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from sqcopula.copulas.pairs import checked_pair
from sqcopula.copulas.selection import GROUPS, resolve_families
from sqcopula.core.parallel import check_n_jobs
from sqcopula.errors import InputError, require_between, require_choice, require_integer
from sqcopula.inputs.columns import Encoder
from sqcopula.margins.rules import AdaptiveMargins, Margins, PaperMargins
from sqcopula.model.chain import Fitter
from sqcopula.model.part import PartSettings
from sqcopula.model.ramp import ramp_width

DEFAULT = "default"
# For n rows, the ramp has the width n ** -delta. This default for delta follows Ling et al. (2022).
_DEFAULT_DELTA = 0.499
_DEFAULT_RAMP_SHARE = 0.5  # By default, the ramp's width is at most this share of P(Y > 0 | x).


class Arguments(Protocol):
    """The `TwoPartCopulaRegressor` arguments that the occurrence and magnitude parts share."""

    steps_after_copula: ClassVar[tuple[Fitter, ...]]
    criterion: str
    n_vines: int
    margins: str | PaperMargins
    delta: float | None
    max_ramp_share: float | None
    interactions: bool
    n_jobs: int


class Ramp(NamedTuple):
    """The size of the linear ramp that smooths the quantile function's jump away from zero.

    ``width`` is measured on the scale of quantile levels, and is 0 if there is no ramp. For each
    row, the width is capped at ``share * P(Y > 0 | x)``.
    """

    width: float
    share: float


def checked_margins(model: Arguments) -> Margins:
    """Validate ``criterion``, ``n_vines``, ``n_jobs``, ``interactions`` and ``margins``.

    Return the object that estimates the marginal distributions, as chosen by ``margins``.
    """
    require_choice("criterion", model.criterion, ("aic", "bic"))
    require_integer("n_vines", model.n_vines, 1)
    check_n_jobs(model.n_jobs)
    if not isinstance(model.interactions, bool | np.bool_):
        raise InputError(f"interactions={model.interactions} is not allowed: give True or False.")
    if isinstance(model.margins, PaperMargins):
        return model.margins
    require_choice("margins", model.margins, ("adaptive", "paper"))
    return PaperMargins() if model.margins == "paper" else AdaptiveMargins()


def checked_ramp(model: Arguments, rows: int) -> Ramp:
    """Validate ``delta`` and ``max_ramp_share``, and return the ramp for this number of rows.

    There is a ramp only if one of these arguments is set, or if the model uses the paper's margins.
    Otherwise the returned width is 0.
    """
    share = _DEFAULT_RAMP_SHARE if model.max_ramp_share is None else model.max_ramp_share
    require_between("max_ramp_share", share, 0, 1 + 1e-12)
    if model.delta is not None:
        return Ramp(ramp_width(rows, model.delta), share)
    if model.max_ramp_share is not None or model.margins != "adaptive":
        return Ramp(ramp_width(rows, _DEFAULT_DELTA), share)
    return Ramp(0.0, share)


def model_name(model: Arguments, part: str) -> str:
    """Return the label of the occurrence or magnitude part in the model's summary.

    The label is "default" if the part uses the default model. Otherwise the label is "pure copula",
    followed by the argument that turned the default model off. A pure copula omits the steps that
    model the copula's residuals.
    """
    if resolve_families(part, getattr(model, part)) != GROUPS["auto"]:
        return f"pure copula ({part} is not 'auto')"
    if model.margins != "adaptive":
        return "pure copula (margins is not 'adaptive')"
    return DEFAULT


def part_settings(
    model: Arguments, part: str, encoder: Encoder, columns: list[int]
) -> PartSettings:
    """Validate the arguments of one part of the model, and return the settings for fitting it.

    ``part`` is "occurrence" or "magnitude". ``columns`` lists the candidate columns of the encoded
    matrix. If the user gave ``occurrence_order`` or ``magnitude_order`` for this part, the columns
    in that argument are used instead.
    """
    families = resolve_families(part, getattr(model, part))
    held = getattr(model, f"{part}_parameter")
    order = getattr(model, f"{part}_order")
    if order is not None:
        positions = (j for column in order for j in _positions(encoder, f"{part}_order", column))
        columns = list(dict.fromkeys(positions))
    sources = encoder.sources
    is_lone_pair = len(families) == 1 and len(sources) == 1
    in_order = order is not None or is_lone_pair
    if held is not None:
        if len(families) > 1 or not in_order or len(columns) != 1:
            raise InputError(f"{part}_parameter needs one named {part} family and one covariate.")
        checked_pair(part, families[0], held)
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


def _positions(encoder: Encoder, setting: str, column: str | int) -> range:
    if isinstance(column, int | Integral):
        require_integer(setting, column, 0, len(encoder.columns) - 1)
        return encoder.positions(int(column))
    names = [known.name for known in encoder.columns]
    require_choice(setting, column, names)
    return encoder.positions(names.index(column))

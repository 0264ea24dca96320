"""Conversion of estimators pickled in earlier formats, without changing their predictions."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sqcopula.compat import parts
from sqcopula.core.types import Floats, Integers
from sqcopula.estimators.base import QuantileRegressor
from sqcopula.estimators.copula import TwoPartCopulaRegressor
from sqcopula.inputs.support import Support
from sqcopula.margins.kernel import KernelMargin
from sqcopula.margins.outcome import OutcomeMargin
from sqcopula.model.chain import Chain, Step
from sqcopula.model.magnitude import Magnitude
from sqcopula.model.occurrence import Occurrence
from sqcopula.model.part import Part
from sqcopula.model.two_part import TwoPartModel


def upgraded(estimator: QuantileRegressor, state: dict[str, Any]) -> dict[str, Any]:
    """Convert an estimator's pickled state from format 1 or 2 to format 4."""
    is_copula = isinstance(estimator, TwoPartCopulaRegressor)
    arguments = {"interactions": True, "n_jobs": 1} if is_copula else {}
    state = {"weight_kind": "sampling", **arguments, **state}
    if not state.get("_fitted"):
        return state
    state = {"_groups": None, "_signed": False, **state}
    state["_support"] = Support(state.pop("_supported", (0.0, 1.0)))
    if is_copula:
        state["_model"] = _two_part_model(state)
        return state
    process = state["_process"]
    if process and vars(process).get("noise") is None:
        vars(process)["noise"] = np.zeros(len(process.breaks))
    return state


def with_row_arguments(state: dict[str, Any]) -> dict[str, Any]:
    """Add the entry ``_row_arguments`` to an estimator's state from a pickle format before 5.

    The entry names the per-row arguments that were given to ``fit``. Only ``censored`` and
    ``groups`` can be recovered, because these formats do not record the use of weights or clusters.
    """
    if not state.get("_fitted"):
        return state
    names = []
    if "_model" in state and state["_model"].magnitude.last_exact < np.inf:
        names.append("censored")
    if state["_groups"] is not None:
        names.append("groups")
    return state | {"_row_arguments": names}


@dataclass(frozen=True)
class _Magnitude(Magnitude):
    """The magnitude part as it behaved in pickle formats 1 and 2: the CDF is 0 at ``floor``.

    A kernel estimate of the outcome's distribution can put some probability below zero. `Magnitude`
    includes that probability in the CDF at zero, but the older formats did not.
    """

    def cdf(self, X: Floats, y: Floats, groups: Integers | None = None) -> Floats:
        return super().cdf(X, y, groups) * (y > self.floor)


@dataclass(frozen=True)
class _LogKernelMargin(KernelMargin):
    """A kernel estimate of the outcome's distribution on the log scale, as used by format 1."""

    def to_normal(self, x: Floats) -> Floats:
        return super().to_normal(np.log(np.maximum(x, 1e-300)))

    def from_normal(self, z: Floats) -> Floats:
        return np.exp(super().from_normal(z))


def _two_part_model(state: dict[str, Any]) -> TwoPartModel:
    margin = state.pop("_outcome")
    if isinstance(margin, OutcomeMargin):
        stored = vars(margin)
        margin = replace(margin, is_discrete=stored["lumpy"], mean_cutoff=stored["horizon"])
    elif vars(margin).get("log"):
        margin = _LogKernelMargin(margin.grid, margin.scores)
    return TwoPartModel(
        Occurrence(state["zero_share_"], _part(state.pop("_occurrence"), is_binary=True)),
        _Magnitude(
            margin,
            _part(state.pop("_magnitude"), is_binary=False),
            -np.inf if state["allow_negative"] else 0.0,
            state.pop("_last_exact", np.inf),
        ),
        state["ramp_width_"],
        state["max_ramp_share"] or 0.5,
    )


def _part(stored: parts.Part, *, is_binary: bool) -> Part:
    steps: list[Step] = [parts.LayeredCopula(stored, is_binary)]
    if stored.group:
        steps.append(stored.group)
    columns = stored.used or list(range(len(stored.margins)))
    return Part(columns, stored.margins, Chain(tuple(steps)))

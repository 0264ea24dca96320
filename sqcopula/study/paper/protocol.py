"""The protocol of a study, which settles the choices on which the paper is unclear.

The paper's text leaves some choices open, and its tables contradict the text on others. The
``described`` protocol follows the text. The ``published`` protocol is a reconstruction that is
consistent with the tables, and docs/reproduction.md gives the evidence for each of its choices.
"""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from sqcopula.copulas.pairs import ONE_PARAMETER
from sqcopula.copulas.selection import resolve_families
from sqcopula.core.types import Floats
from sqcopula.errors import InputError, require_choice
from sqcopula.margins.kernel import NORMAL_REFERENCE
from sqcopula.margins.rules import PaperMargins
from sqcopula.study.designs import CopulaDesign, Design, WavyLinearDesign
from sqcopula.study.paper import published
from sqcopula.study.paper.ll_copulas import Selected

#: A function of (x, levels) that returns quantiles, of shape (len(x), len(levels)).
Curve = Callable[[Any, Floats], Floats]

_CHOICES = {
    "pairing": ("intact", "recycled"),
    "magnitude_parameter": ("estimated", "held"),
    "zilqr_level": ("rescaled", "unscaled"),
    "points": ("fine", "coarse"),
    "reference": ("exact", "ramped"),
    "ll_reference": ("two_part", "reconstructed"),
    "ll_copulas": ("design", "reconstructed"),
    "positive_x_margin": ("kernel", "empirical"),
    "outcome_range": ("unbounded", "observed"),
}
_COARSE_POINTS = {CopulaDesign: np.linspace(0, 0.95, 20), WavyLinearDesign: np.linspace(-2, 2, 41)}
LETTERS = {"gaussian": "G", "clayton": "C", "frank": "F"}

_MARGIN_KEYS = ("bandwidth", "ecdf_offset", "clip", "positive_x_margin", "outcome_range")
# The value of each ${cell:NAME} placeholder is computed from these config keys.
_KEYS_OF_PLACEHOLDER = {
    "cell:occurrence_family": ["fit.occurrence"],
    "cell:magnitude_family": ["fit.magnitude"],
    "cell:margins": [f"protocol.{key}" for key in _MARGIN_KEYS],
    "cell:delta": ["delta"],
    "cell:zilqr_level": ["protocol.zilqr_level"],
}
#: The config keys that affect a design or an estimator only indirectly, through the protocol.
SHARED_KEYS = {"delta", "fit.occurrence", "fit.magnitude"}
SHARED_KEYS |= {f"protocol.{key}" for key in (*_CHOICES, *_MARGIN_KEYS)}


@dataclass(frozen=True, kw_only=True)
class Families:
    """The copula families that the paper's estimator, ``proposed``, fits.

    Parameters
    ----------
    occurrence, magnitude : str or None
        The family of each part, named as in `TwoPartCopulaRegressor`. None selects the family that
        the design gives in its ``families``, or "auto" if the design has no such attribute.
    """

    occurrence: str | None = None
    magnitude: str | None = None

    def __post_init__(self) -> None:
        for part, family in asdict(self).items():
            if family is not None:
                resolve_families(f"fit.{part}", family)

    def names(self, design: Design) -> tuple[str, str]:
        """Return the names of the occurrence and magnitude families to fit for ``design``."""
        occurrence, magnitude = getattr(design, "families", ("auto", "auto"))
        return self.occurrence or occurrence, self.magnitude or magnitude

    def label(self, design: Design, design_name: str) -> str:
        """Return the label of the fitted families in tables.

        If both families are Gaussian, Clayton or Frank, the label is their initials, such as FC.
        Otherwise a non-copula design with its default families is labelled by its name. In the
        remaining cases, the label is "AIC" if both families are "parametric", or else the two
        names joined by "/".
        """
        names = [str(family) for family in self.names(design)]
        if set(names) <= set(LETTERS):
            return "".join(LETTERS[name] for name in names)
        if self == Families() and not isinstance(design, CopulaDesign):
            return design_name
        if set(names) == {"parametric"}:
            return "AIC"
        return "/".join(names)


@dataclass(frozen=True, kw_only=True)
class Protocol:
    """The settings of a study on which the paper allows more than one interpretation.

    The defaults give the ``described`` protocol, which follows the paper's text. The second option
    of each choice belongs to the ``published`` protocol, a reconstruction that is consistent with
    the printed tables. See docs/reproduction.md.

    Parameters
    ----------
    name : str
        The protocol's label in the results.
    pairing : {"intact", "recycled"}
        Whether each positive outcome of a copula design stays paired with its x, or is reassigned
        to another row. The reassignment mimics R's vector recycling; see `published.recycle`.
    magnitude_parameter : {"estimated", "held"}
        Whether the proposed estimator estimates the magnitude copula's parameter, or is given the
        true value. This choice applies to the copula designs only.
    zilqr_level : {"rescaled", "unscaled"}
        Whether ZILQR fits the positive rows at the level (tau - p) / (1 - p), where p is
        P(Y = 0 | x), or at the requested level tau itself.
    points : {"fine", "coarse"}
        Whether the paper's designs are scored on the default grid, or on 20 points (41 for LL1
        and LL2). A `Grid` with its own endpoints or number of points overrides this choice.
    reference : {"exact", "ramped"}
        Whether the paper's designs are scored against the exact quantile, or against a smoothed
        curve. Like the estimator, that curve has a linear ramp just above the level P(Y = 0 | x).
    ll_reference : {"two_part", "reconstructed"}
        Whether LL1 and LL2 are scored against the design's two-part formula, or against the curve
        log(tau) + (cos(2 pi tau) + tau^3) x, where tau is the quantile level.
    ll_copulas : {"design", "reconstructed"}
        Whether the proposed estimator fits LL1 and LL2 with the design's own families, or selects
        both copulas in the manner of the R package VineCopula. A family that the user specifies
        in `Families` is always used.
    positive_x_margin : {"kernel", "empirical"}
        How the proposed estimator estimates the distribution function of X among the positive rows.
    outcome_range : {"unbounded", "observed"}
        With "observed", the proposed estimator's quantiles of the positive part stay within the
        range of the sample's non-zero outcomes.
    bandwidth, ecdf_offset, clip
        The settings of the proposed estimator's margins; see `PaperMargins`.
    """

    name: str = "described"
    pairing: str = "intact"
    magnitude_parameter: str = "estimated"
    zilqr_level: str = "rescaled"
    points: str = "fine"
    reference: str = "exact"
    ll_reference: str = "two_part"
    ll_copulas: str = "design"
    positive_x_margin: str = "kernel"
    outcome_range: str = "unbounded"
    bandwidth: float = NORMAL_REFERENCE
    ecdf_offset: int = 0
    clip: float = 1e-10

    def __post_init__(self) -> None:
        for key, choices in _CHOICES.items():
            require_choice(f"protocol.{key}", getattr(self, key), choices)
        self.margins()

    def margins(self) -> PaperMargins:
        """Return the rules by which the proposed estimator fits its margins under this protocol."""
        return published.ReconstructedMargins(
            bandwidth=self.bandwidth,
            ecdf_offset=self.ecdf_offset,
            clip=self.clip,
            empirical_x=self.positive_x_margin == "empirical",
            observed_range=self.outcome_range == "observed",
        )

    def recycles(self, design: Design) -> bool:
        """Tell whether the design's positive outcomes are reassigned by `published.recycle`."""
        return self.pairing == "recycled" and isinstance(design, CopulaDesign)

    def paired(self, design: Design, y: Floats) -> Floats:
        """Return the outcomes to which the estimators are fitted.

        The result is ``y`` itself, unless the protocol reassigns outcomes by `published.recycle`.
        """
        if self.recycles(design):
            return published.recycle(y)
        return y

    def own_points(self, design: Design) -> Floats | None:
        """Return the design's grid of x under ``points=coarse``, or None for the default grid."""
        if self.points == "coarse":
            return _COARSE_POINTS.get(type(design))
        return None

    def reference_curve(self, design: Design, ramp_width: float) -> Curve:
        """Return the curve against which estimates are scored: by default, the true quantile."""
        if not isinstance(design, CopulaDesign | WavyLinearDesign):
            return design.quantile
        # A subclass of these designs is scored without the ramp. The subclass may override
        # quantile(), which the ramped formulas do not call.
        is_ramped = self.reference == "ramped" and type(design) in (CopulaDesign, WavyLinearDesign)
        if self.ll_reference == "reconstructed" and isinstance(design, WavyLinearDesign):
            if is_ramped:
                return partial(published.ramped_ll_reference, design, ramp_width)
            return published.ll_reference
        if is_ramped:
            return partial(published.ramped_reference, design, ramp_width)
        return design.quantile

    def fit_label(self, design: Design, design_name: str, fit: Families) -> str:
        """Return the label of the fitted families in tables.

        If ``ll_copulas=reconstructed`` selects the copula of only one part, the label shows that
        part as "selected".
        """
        if self._selects_copulas(design) and (fit.occurrence is None) != (fit.magnitude is None):
            return f"{fit.occurrence or 'selected'}/{fit.magnitude or 'selected'}"
        return fit.label(design, design_name)

    def _selects_copulas(self, design: Design) -> bool:
        return self.ll_copulas == "reconstructed" and type(design) is WavyLinearDesign

    def estimator_settings(
        self, design: Design, fit: Families, delta: float, covariates: int
    ) -> dict[str, Any]:
        """Return the values of the ``${cell:NAME}`` placeholders in estimator configs, by NAME.

        The values apply to one cell of the study, that is, one combination of its settings.
        ``configs/estimators/proposed.yaml`` shows how an estimator uses the placeholders.
        """
        occurrence, magnitude = fit.names(design)
        if self._selects_copulas(design):
            occurrence = fit.occurrence or Selected(occurrence)
            magnitude = fit.magnitude or Selected(magnitude)
        is_held = self.magnitude_parameter == "held" and magnitude in ONE_PARAMETER
        held_parameter = None
        if is_held and isinstance(design, CopulaDesign):
            if covariates > 1:
                raise InputError(
                    "With several covariates there is no one magnitude parameter to hold: set "
                    "protocol.magnitude_parameter=estimated."
                )
            held_parameter = published.held_parameter(design.magnitude, magnitude)
        return {
            "occurrence_family": occurrence,
            "magnitude_family": magnitude,
            "held_parameter": held_parameter,
            "lone_covariate": [0] if covariates == 1 else None,
            "margins": self.margins(),
            "delta": delta,
            "zilqr_level": self.zilqr_level,
        }


def keys_in_use(references: set[str], design: type | None, is_ramped: bool) -> set[str]:
    """Return the config keys in `SHARED_KEYS` that affect a given cell of the study.

    Parameters
    ----------
    references : set of str
        The names that the cell's config interpolates, such as ``cell:delta``.
    design : type or None
        The design's class, or None for a plug-in. A plug-in may subclass one of the paper's
        designs, so the keys that apply to subclasses count as used.
    is_ramped : bool
        Whether the protocol asks for a ramp in the reference curve.
    """
    used = {key for reference in references for key in _KEYS_OF_PLACEHOLDER.get(reference, ())}
    if design in (CopulaDesign, None):
        used.add("protocol.pairing")
        if "cell:held_parameter" in references:
            used.add("protocol.magnitude_parameter")
    if design in (WavyLinearDesign, None):
        used.add("protocol.ll_reference")
    if design is WavyLinearDesign and used & {"fit.occurrence", "fit.magnitude"}:
        used.add("protocol.ll_copulas")
    if design in (CopulaDesign, WavyLinearDesign):
        used |= {"protocol.points", "protocol.reference"}
        if is_ramped:
            used.add("delta")
    return used

"""What the figures, the report and predictions need besides an analysis's tables."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from sqcopula.analysis.curves import Profile, shown_apart
from sqcopula.analysis.kept import KeptModel
from sqcopula.analysis.sample import Sample
from sqcopula.inference.validation import HeldOut
from sqcopula.rendering.tables import Table

#: A function that draws each figure, under its name, or ``along`` and that of its covariate.
Figures = dict[str, Callable[[], Any]]


@dataclass(frozen=True)
class Workings:
    """The rows of an analysis, its held-out predictions and its model."""

    sample: Sample
    profiles: list[Profile]
    held_out: dict[str, HeldOut]
    model: KeptModel
    effect_table: Table
    refits: int
    seed: int

    def figures(self, result: Any) -> Figures:
        """Return the figures of the `Analysis` that these workings belong to."""
        from sqcopula.analysis import plots  # matplotlib is slow to load.
        from sqcopula.analysis.check_plots import check_figure

        figures: Figures = {
            "effects": partial(plots.effect_figure, result.effects, result.importance),
            "importance": partial(plots.importance_figure, result.importance),
            "checks": partial(check_figure, result.checks, result.importance),
            "calibration": partial(plots.calibration_figure, self.held_out, self.sample),
            "residuals": partial(plots.residual_figure, self.held_out, self.sample),
        }
        if result.effects.empty:  # Every covariate is constant.
            del figures["effects"]
        for profile in self.profiles:
            shown = result.curves, result.means, profile, self.sample, self.curve_note(profile)
            figures[f"along {profile.name}"] = partial(plots.covariate_figure, *shown)
        return figures

    def curve_note(self, profile: Profile) -> str:
        """Say what the bands of a covariate's curves are, and where the others are held."""
        others = (each for each in self.profiles if each is not profile)
        held = [f"{each.name} = {shown_apart([each.typical])[0]}" for each in others]
        note = f"Pointwise 95% bands from {self.refits} refits. " * bool(self.refits)
        return note + f"Held fixed: {', '.join(held)}." * bool(held)

"""The data that an analysis retains in order to draw figures, write its report and predict."""

from dataclasses import dataclass

from sqcopula.analysis.curves import Profile, shown_apart
from sqcopula.analysis.kept import KeptModel
from sqcopula.analysis.sample import Dataset
from sqcopula.inference.validation import HeldOut
from sqcopula.rendering.tables import Table


@dataclass(frozen=True)
class ReportData:
    """An analysis's sample, held-out predictions, saved model, formatted effects and settings."""

    sample: Dataset
    profiles: list[Profile]
    held_out: dict[str, HeldOut]
    model: KeptModel
    effect_table: Table
    refits: int
    seed: int
    subgroup_table: Table | None = None

    def curve_note(self, profile: Profile) -> str:
        """Return the note under a covariate's curves.

        The note explains the confidence bands, and lists the fixed values of the other covariates.
        """
        note = ""
        if self.refits:
            note += f"Pointwise 95% bands from {self.refits} refits. "
        others = [other for other in self.profiles if other is not profile]
        if others:
            held = [f"{other.name} = {shown_apart([other.typical])[0]}" for other in others]
            note += f"Held fixed: {', '.join(held)}."
        return note

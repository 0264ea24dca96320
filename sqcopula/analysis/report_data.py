"""What the figures, the report and predictions need besides an analysis's tables."""

from dataclasses import dataclass

from sqcopula.analysis.curves import Profile, shown_apart
from sqcopula.analysis.kept import KeptModel
from sqcopula.analysis.sample import Dataset
from sqcopula.inference.validation import HeldOut
from sqcopula.rendering.tables import Table


@dataclass(frozen=True)
class ReportData:
    """The rows of an analysis, its held-out predictions and its model."""

    sample: Dataset
    profiles: list[Profile]
    held_out: dict[str, HeldOut]
    model: KeptModel
    effect_table: Table
    refits: int
    seed: int
    subgroup_table: Table | None = None

    def curve_note(self, profile: Profile) -> str:
        """Say what the bands of a covariate's curves are, and where the others are held."""
        note = ""
        if self.refits:
            note += f"Pointwise 95% bands from {self.refits} refits. "
        others = [other for other in self.profiles if other is not profile]
        if others:
            held = [f"{other.name} = {shown_apart([other.typical])[0]}" for other in others]
            note += f"Held fixed: {', '.join(held)}."
        return note

"""Detecting the unit of a numeric column, and checking that later files use the same unit."""

from dataclasses import replace

import numpy as np

from sqcopula.core.types import Floats
from sqcopula.errors import InputError
from sqcopula.reading.cautions import note
from sqcopula.reading.columns import DAYS, Column, Rules

_PERCENT = "%"


def with_unit(column: Column, values: Floats, rules: Rules) -> Rules:
    """Return ``rules`` updated with the column's unit and its largest absolute value.

    Raise `InputError` if the column mixes units. If ``rules`` records a different unit from the
    analysed file, `_check_change` decides whether to raise an error, warn or accept the change.
    """
    places = _first_of_each_unit(column, values)
    if len(places) > 1:
        both = " but ".join(map(column.where, list(places.values())[:2]))
        raise InputError(f"column {column.name!r} mixes units: {both}. Write all in one unit.")
    unit = next(iter(places), "")
    sizes = np.nan_to_num(np.abs(values))
    largest = float(sizes.max(initial=0))
    if rules.largest is not None and largest and unit != rules.unit:
        _check_change(column.name, column.where(int(sizes.argmax())), unit, largest, rules)
    return replace(rules, unit=unit, largest=largest)


def _first_of_each_unit(column: Column, values: Floats) -> dict[str, int]:
    """Map each unit in the column to the index of the first nonzero text cell with that unit.

    Numbers without a unit are listed under "", but only if the column also has percentages or
    durations. Mixing "$5" and "5" is allowed, since currency symbols are often omitted.
    """
    places: dict[str, int] = {}
    for place, cell in column.present.items():
        reading = column.reading(cell)
        if reading and values[place] and isinstance(cell, str):
            places.setdefault(reading.unit, place)
    if not places.keys() & {_PERCENT, DAYS}:
        places.pop("", None)
    return places


def _check_change(name: str, example: str, unit: str, largest: float, earlier: Rules) -> None:
    """Check a column whose unit differs from its unit in the file that was analysed.

    Raise `InputError` if only one file has per cent signs, and the other file seems to write 80%
    as 80 rather than 0.8. Warn if the currency changes, or if only one file has durations.
    """
    assert earlier.largest is not None
    if unit == _PERCENT:
        if not _are_fractions(earlier.largest, largest):
            raise InputError(
                f"column {name!r} has {example}, but the analysis had numbers up to "
                f"{earlier.largest:g} without a per cent sign. Write it as it was written there."
            )
    elif earlier.unit == _PERCENT:
        if not _are_fractions(largest, earlier.largest):
            raise InputError(
                f"column {name!r} has {example}, but the analysis had percentages. Add the per "
                "cent signs, or write fractions such as 0.8."
            )
    elif (unit and earlier.unit) or (DAYS in (unit, earlier.unit) and earlier.unit is not None):
        now, then = (f"in {text}" if text else "without a unit" for text in (unit, earlier.unit))
        note(
            name,
            f"is written {now}, but was written {then} in the analysis. Check that the two agree.",
        )


def _are_fractions(largest_plain: float, largest_percentage: float) -> bool:
    """Tell whether a column without per cent signs holds fractions, such as 0.8 for 80%.

    ``largest_plain`` is that column's largest absolute value. ``largest_percentage`` is the largest
    absolute value in the file that has per cent signs, expressed as a fraction.
    """
    # The ratio of the two maxima is near 1 for fractions, and near 100 if 80% is written as 80. The
    # threshold of 10 is the geometric mean of these two ratios.
    return largest_plain <= max(1, 10 * largest_percentage)

"""The unit in which a column's numbers are written, and whether a later file keeps to it."""

from dataclasses import replace

import numpy as np

from sqcopula.core.types import Floats
from sqcopula.errors import InputError
from sqcopula.reading.cautions import note
from sqcopula.reading.columns import DAYS, Column, Rules

_PERCENT = "%"


def with_unit(column: Column, values: Floats, rules: Rules) -> Rules:
    """Record a column's unit and its largest size, after checking them against any earlier ones."""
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
    """Return the place of each unit's first cell. A currency may be left out of some cells."""
    places: dict[str, int] = {}
    for place, cell in column.present.items():
        reading = column.reading(cell)
        if reading and values[place] and isinstance(cell, str):
            places.setdefault(reading.unit, place)
    if not places.keys() & {_PERCENT, DAYS}:
        places.pop("", None)
    return places


def _check_change(name: str, example: str, unit: str, largest: float, earlier: Rules) -> None:
    """Refuse a change of unit that would misread the numbers a hundredfold, and note any other."""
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
    """Tell whether plain numbers are on the scale of 80% = 0.8, and not on that of 80% = 80."""
    return largest_plain <= max(1, 10 * largest_percentage)  # 10 is midway between 1 and 100.

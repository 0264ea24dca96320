"""Parsing times of day and durations as numbers of days."""

import datetime
import re

_DAY = 86_400
_CLOCK = re.compile(
    r"(?i)(?P<sign>-)?(?:(?P<days>\d+) days?,? )?(?P<hours>\d{1,5}):(?P<minutes>[0-5]\d)"
    r"(?::(?P<seconds>[0-5]\d(?:\.\d+)?))? ?(?P<half>[AP]M)?"
)
# OpenDocument (ods) spreadsheets store durations in ISO 8601 form, such as PT6H30M.
_ISO = re.compile(
    r"(?P<sign>-)?P(?:(?P<days>\d+)D)?T(?=\d)(?:(?P<hours>\d+)H)?(?:(?P<minutes>\d+)M)?"
    r"(?:(?P<seconds>\d+(?:\.\d+)?)S)?"
)
_SECONDS = {"days": _DAY, "hours": 3600, "minutes": 60, "seconds": 1}


def read_duration(cell: object) -> float | None:
    """Return a time since midnight, or a duration, in days; None if the cell is neither."""
    text = cell.replace(tzinfo=None).isoformat() if isinstance(cell, datetime.time) else cell
    if not isinstance(text, str):
        return None
    match = _CLOCK.fullmatch(text) or _ISO.fullmatch(text)
    if not match:
        return None
    parts = {unit: float(match[unit] or 0) for unit in _SECONDS}
    if half := match.groupdict().get("half"):
        parts["hours"] %= 12
        if half.upper() == "PM":
            parts["hours"] += 12
    days = sum(parts[unit] * _SECONDS[unit] for unit in parts) / _DAY
    return -days if match["sign"] else days

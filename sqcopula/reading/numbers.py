"""Parsing numbers with decimal commas, thousands separators, currencies or per cent signs."""

import math
import re
from dataclasses import dataclass

_CURRENCY = r"(?:US|[ACR])?\$|[€£¥₹₩₽₺₪₫₴¢]|USD|EUR|GBP|CHF|CAD|AUD|JPY|kr\.?|zł"
_PLAIN = re.compile(r"[+-]?(\d+|\d*\.(\d{1,2}|\d{4,}))", re.ASCII)
#: Matches a bound that is written in place of an exact value, such as >5000 or 80+.
LIMIT = re.compile(rf"(?i)[<>≤≥]=? ?(?:{_CURRENCY})?[\d.,]+|[\d.,]+ ?(\+|or more|and over)")
# Accounting formats write zero as a dash beside the currency, and a negative amount in brackets.
_ACCOUNTING_ZERO = re.compile(rf"(?:{_CURRENCY}) ?[-–—]{{1,2}}|[-–—]{{1,2}} ?(?:{_CURRENCY})")
_BRACKETS = re.compile(rf"({_CURRENCY})? ?\((.*)\) ?({_CURRENCY})?")
_FORMATTED = re.compile(
    rf"(?P<sign>[+-]?) ?(?P<before>{_CURRENCY})? ?(?P<inner>-?)"
    rf"(?P<digits>[\d.,](?:[\d.,' ]*[\d.,])?)"
    rf"(?P<power>[eE][+-]?\d{{1,3}})? ?(?P<after>%|{_CURRENCY})?",
    re.ASCII,
)


def _digits(mark: str, other: str) -> re.Pattern[str]:
    # Groups of two digits are allowed for the Indian numbering system, as in 1,00,000.
    grouped = rf"[1-9]\d{{0,2}}([{other}' ])(?:\d{{2,3}}\1)*\d{{3}}"
    return re.compile(rf"(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+")


_STYLES = {".": _digits(".", ","), ",": _digits(",", ".")}


@dataclass(frozen=True, slots=True)
class Reading:
    """The possible values of a numeric cell, and its unit (such as a currency or "%").

    ``values`` maps a decimal mark to the number that the cell means with that mark. For example,
    "1,234" gives {".": 1234, ",": 1.234}. A mark is omitted if it makes the cell invalid.
    """

    values: dict[str, float]
    unit: str = ""

    @property
    def mark(self) -> str | None:
        """The only decimal mark under which the cell is valid, or None if both marks are."""
        return next(iter(self.values)) if len(self.values) == 1 else None


def read_number(cell: str | float) -> Reading | None:
    """Return the `Reading` of a cell, or None if the cell is not a finite number.

    A text cell must already have been cleaned by `tidy`.
    """
    reading = _read_text(cell) if isinstance(cell, str) else Reading(dict.fromkeys(".,", cell))
    return reading if reading.values and all(map(math.isfinite, reading.values.values())) else None


def _read_text(text: str) -> Reading:
    # Most cells are plain numbers, for which this path is five times as fast as the general one.
    if _PLAIN.fullmatch(text):
        return Reading(dict.fromkeys("." if "." in text else ".,", float(text)))
    text = text.replace("−", "-").replace("’", "'")
    if _ACCOUNTING_ZERO.fullmatch(text):
        return Reading(dict.fromkeys(".,", 0.0))
    if negative := _BRACKETS.fullmatch(text):
        text = f"-{''.join(negative.groups(''))}"
    parts = _FORMATTED.fullmatch(text) if len(text) < 100 else None
    if not parts or (parts["sign"] and parts["inner"]):
        return Reading({})
    # A percentage is converted by lowering its exponent by 2, since dividing by 100 could add a
    # rounding error. "0.7%" then gives exactly the same float as "0.007".
    power = int((parts["power"] or "e0")[1:])
    if parts["after"] == "%":
        power -= 2
    values = {}
    for mark, style in _STYLES.items():
        if style.fullmatch(parts["digits"]):
            digits = re.sub(rf"[^\d{mark}]", "", parts["digits"]).replace(mark, ".")
            values[mark] = float(f"{parts['sign']}{parts['inner']}{digits}e{power}")
    return Reading(values, parts["after"] or parts["before"] or "")

"""Numbers as people write them: decimal commas, thousands, currencies and percentages."""

import math
import re
from dataclasses import dataclass

_CURRENCY = r"(?:US|[ACR])?\$|[€£¥₹₩₽₺₪₫₴¢]|USD|EUR|GBP|CHF|CAD|AUD|JPY|kr\.?|zł"
_PLAIN = re.compile(r"[+-]?(\d+|\d*\.(\d{1,2}|\d{4,}))", re.ASCII)
#: Such as >5000 or 80+.
LIMIT = re.compile(rf"(?i)[<>≤≥]=? ?(?:{_CURRENCY})?[\d.,]+|[\d.,]+ ?(\+|or more|and over)")
# Accountants write zero as a dash beside the currency, and a minus as brackets.
_NIL = re.compile(rf"(?:{_CURRENCY}) ?[-–—]{{1,2}}|[-–—]{{1,2}} ?(?:{_CURRENCY})")
_BRACKETS = re.compile(rf"({_CURRENCY})? ?\((.*)\) ?({_CURRENCY})?")
_DRESSED = re.compile(
    rf"(?P<sign>[+-]?) ?(?P<before>{_CURRENCY})? ?(?P<inner>-?)"
    rf"(?P<digits>[\d.,](?:[\d.,' ]*[\d.,])?)"
    rf"(?P<power>[eE][+-]?\d{{1,3}})? ?(?P<after>%|{_CURRENCY})?",
    re.ASCII,
)


def _digits(mark: str, other: str) -> re.Pattern[str]:
    # Groups of two are the Indian style, as in 1,00,000.
    grouped = rf"[1-9]\d{{0,2}}([{other}' ])(?:\d{{2,3}}\1)*\d{{3}}"
    return re.compile(rf"(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+")


_STYLES = {".": _digits(".", ","), ",": _digits(",", ".")}


@dataclass(frozen=True, slots=True)
class Reading:
    """A cell's value under each decimal mark that makes sense of it, and its currency or %."""

    values: dict[str, float]
    unit: str = ""

    @property
    def mark(self) -> str | None:
        """The decimal mark that this cell proves, if any."""
        return next(iter(self.values)) if len(self.values) == 1 else None


def read_number(cell: str | float) -> Reading | None:
    """Read a spreadsheet's number or tidy text; None if it is no finite number."""
    reading = _read_text(cell) if isinstance(cell, str) else Reading(dict.fromkeys(".,", cell))
    return reading if reading.values and all(map(math.isfinite, reading.values.values())) else None


def _read_text(text: str) -> Reading:
    if _PLAIN.fullmatch(text):  # Most cells, and five times as quick.
        return Reading(dict.fromkeys("." if "." in text else ".,", float(text)))
    text = text.replace("−", "-").replace("’", "'")
    if _NIL.fullmatch(text):
        return Reading(dict.fromkeys(".,", 0.0))
    if owed := _BRACKETS.fullmatch(text):
        text = f"-{''.join(owed.groups(''))}"
    parts = _DRESSED.fullmatch(text) if len(text) < 100 else None
    if not parts or (parts["sign"] and parts["inner"]):
        return Reading({})
    # Moving the exponent, unlike dividing by 100, gives exactly the float of the plain number.
    power = int((parts["power"] or "e0")[1:])
    if parts["after"] == "%":
        power -= 2
    values = {}
    for mark, style in _STYLES.items():
        if style.fullmatch(parts["digits"]):
            digits = re.sub(rf"[^\d{mark}]", "", parts["digits"]).replace(mark, ".")
            values[mark] = float(f"{parts['sign']}{parts['inner']}{digits}e{power}")
    return Reading(values, parts["after"] or parts["before"] or "")

"""The `Table` class with its plain-text and Markdown output, and the formatting of numbers."""

import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Table:
    """A table whose cells are unescaped strings. Each output format escapes them as it needs.

    Attributes
    ----------
    title, note : str
        The caption is the title followed by the note.
    columns : list of (group, heading)
        Adjacent columns with the same group get the group's name as a spanning heading.
    rows : list of list of str
    labels : int
        The number of leading columns that hold row labels, which are left-aligned.
    """

    title: str
    note: str
    columns: list[tuple[str, str]]
    rows: list[list[str]]
    labels: int = 1

    @property
    def groups(self) -> list[tuple[str, int]]:
        """The name of each group of adjacent columns, with the number of columns that it spans."""
        return [(name, len(list(run))) for name, run in groupby(group for group, _ in self.columns)]

    def with_note(self, note: str) -> "Table":
        """Return a copy of the table with ``note`` appended to its caption."""
        return replace(self, note=f"{self.note} {note}".strip())

    def plain(self) -> str:
        """Return the table as aligned plain text for a terminal."""
        groups = []
        for name, span in self.groups:
            groups += [name] + [""] * (span - 1)
        lines = [[heading for _, heading in self.columns], *self.rows]
        if any(groups):
            lines.insert(0, groups)
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        sides = "<" * self.labels + ">" * (len(widths) - self.labels)
        body = ["  ".join(map("{:{}{}}".format, line, sides, widths)).rstrip() for line in lines]
        return "\n".join([textwrap.fill(f"{self.title}. {self.note}", 100), *body])

    def markdown(self) -> str:
        """Return the table as GitHub-flavoured Markdown."""

        def line(cells: list[str]) -> str:
            return f"| {' | '.join(map(_markdown, cells))} |"

        header = line([f"{group} {heading}".strip() for group, heading in self.columns])
        rule = line([":--"] * self.labels + ["--:"] * (len(self.columns) - self.labels))
        caption = f"**{_markdown(self.title)}.** {_markdown(self.note)}"
        return "\n".join([caption, "", header, rule, *map(line, self.rows), ""])

    def rule_above(self, index: int) -> int | None:
        """Return the first column of the horizontal rule above row ``index``, or None for no rule.

        Rules separate groups of rows. A group's label appears only in its first row, so a label
        below a blank cell marks the start of a new group. Groups are defined by the first two label
        columns at most, and never by the last label column.
        """
        if index == 0:
            return None
        for column in range(min(self.labels - 1, 2)):
            repeats = not self.rows[index - 1][column]
            if self.rows[index][column] and repeats:
                return column
        return None


def ungrouped(*headings: str) -> list[tuple[str, str]]:
    """Return the ``columns`` of a `Table` whose headings belong to no group."""
    return [("", heading) for heading in headings]


def number(value: float, digits: int = 3) -> str:
    """Format a number to ``digits`` significant digits, or to the nearest integer if it is large.

    With three digits, 1.2345 gives "1.23" and 12345.6 gives "12,346". Scientific notation is used
    only for magnitudes below 1e-5, or of 1e15 and above.
    """
    rounded = float(f"{value:.{digits}g}")
    if not 1e-5 <= abs(rounded) < 1e15:
        return f"{rounded + 0:g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)
    return f"{value:,.{decimals}f}"


def with_errors(pairs: Sequence[tuple[float, float]]) -> list[str]:
    """Format (value, standard error) pairs as "value (error)", all with the same decimal places.

    The first pair determines the rounding. Its standard error is shown to two significant digits,
    unless that would show more than four significant digits of its value.
    """
    value, error = pairs[0]
    sizes = [size for size in (abs(value) / 100, error) if size > 0]
    decimals = 1 - math.floor(math.log10(max(sizes, default=10)))

    def text(x: float) -> str:
        if not -12 < decimals < 10:
            return f"{x:.2e}"
        rounded = round(x, decimals) + 0  # Adding 0 turns -0 into 0.
        return f"{rounded:,.{max(decimals, 0)}f}"

    return [
        "–" if math.isnan(value) else f"{text(value)} ({text(error)})" for value, error in pairs
    ]


def short(value: float, digits: int = 3) -> str:
    """Format a data value like `number`, but without trailing zeros after the decimal point.

    Values below 10,000 get no thousands separator, so that a year is printed as 2024.
    """
    text = number(value, digits)
    if "." in text and "e" not in text:
        text = text.rstrip("0").rstrip(".")
    return text.replace(",", "") if abs(value) < 10_000 else text


def times(scale: float) -> str:
    """Return the suffix for a heading whose values are multiplied by ``scale``.

    The suffix is a multiplication sign and the factor, such as 10³. It is empty if ``scale`` is 1.
    """
    if scale == 1:
        return ""
    power = round(math.log10(scale))
    if not math.isclose(scale, 10.0**power):
        return f" × {scale:g}"
    return f" × 10{str(power).translate(_SUPERSCRIPTS)}"


def percent(level: float) -> str:
    """Format a quantile level as a percentage, so that 0.975 gives "97.5%"."""
    return f"{100 * level:.10g}%"


def listed(items: Iterable[object]) -> str:
    """Join the distinct items as "a, b and c". A list of more than 12 items is abbreviated."""
    *first, last = map(str, dict.fromkeys(items))
    if len(first) > 11:
        return f"{', '.join(first[:3])}, …, {last} ({len(first) + 1} values)"
    return f"{', '.join(first)} and {last}" if first else last


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", " ".join(text.split()))

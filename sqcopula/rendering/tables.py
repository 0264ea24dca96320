"""A table of text, and its forms for a terminal and for Markdown."""

import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Table:
    """Plain text in rows and columns; each form does its own escaping.

    Attributes
    ----------
    title, note : str
        Together, the caption.
    columns : list of (group, heading)
        Neighbours with the same group share a heading above their own.
    rows : list of list of str
    labels : int
        How many of the first columns are labels, set flush left.
    """

    title: str
    note: str
    columns: list[tuple[str, str]]
    rows: list[list[str]]
    labels: int = 1

    @property
    def groups(self) -> list[tuple[str, int]]:
        """Each upper heading, and the number of columns under it."""
        return [(name, len(list(run))) for name, run in groupby(group for group, _ in self.columns)]

    def with_note(self, note: str) -> "Table":
        """Return the table with a further sentence in its caption."""
        return replace(self, note=f"{self.note} {note}".strip())

    def plain(self) -> str:
        """Return the table for a terminal."""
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
        """Return the table as GitHub's Markdown."""

        def line(cells: list[str]) -> str:
            return f"| {' | '.join(map(_markdown, cells))} |"

        header = line([f"{group} {heading}".strip() for group, heading in self.columns])
        rule = line([":--"] * self.labels + ["--:"] * (len(self.columns) - self.labels))
        caption = f"**{_markdown(self.title)}.** {_markdown(self.note)}"
        return "\n".join([caption, "", header, rule, *map(line, self.rows), ""])

    def rule_above(self, index: int) -> int | None:
        """Return the column from which a rule sets this row apart, if it starts a group.

        Groups are runs of rows whose first two labels are left out because they repeat.
        """
        if index == 0:
            return None
        for column in range(min(self.labels - 1, 2)):
            repeats = not self.rows[index - 1][column]
            if self.rows[index][column] and repeats:
                return column
        return None


def ungrouped(*headings: str) -> list[tuple[str, str]]:
    """Return columns that have no heading above their own."""
    return [("", heading) for heading in headings]


def number(value: float, digits: int = 3) -> str:
    """Return a number with about this many digits, and an exponent only if it is extreme."""
    rounded = float(f"{value:.{digits}g}")
    if not 1e-5 <= abs(rounded) < 1e15:
        return f"{rounded + 0:g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)
    return f"{value:,.{decimals}f}"


def with_errors(pairs: Sequence[tuple[float, float]]) -> list[str]:
    """Return values with their standard errors, all rounded where the first one's digits end.

    That is at its error's second digit, or at its own fourth if that comes first.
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
    """Like `number`, for a value of the data: no zeros at the end, and no comma in a year."""
    text = number(value, digits)
    if "." in text and "e" not in text:
        text = text.rstrip("0").rstrip(".")
    return text.replace(",", "") if abs(value) < 10_000 else text


def times(scale: float) -> str:
    """Return what follows a name whose values are scaled, such as the sign for "times 1000"."""
    if scale == 1:
        return ""
    power = round(math.log10(scale))
    if not math.isclose(scale, 10.0**power):
        return f" × {scale:g}"
    return f" × 10{str(power).translate(_SUPERSCRIPTS)}"


def percent(level: float) -> str:
    """Return a quantile level as tables and figures show it, such as 97.5%."""
    return f"{100 * level:.10g}%"


def listed(items: Iterable[object]) -> str:
    """Return distinct items as in a sentence, "a, b and c"; of very many, only a few."""
    *first, last = map(str, dict.fromkeys(items))
    if len(first) > 11:
        return f"{', '.join(first[:3])}, …, {last} ({len(first) + 1} values)"
    return f"{', '.join(first)} and {last}" if first else last


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", " ".join(text.split()))

"""Writing tables as LaTeX for pdflatex, with all special characters in the text escaped."""

import re
import textwrap
import unicodedata
from dataclasses import replace
from itertools import islice

from sqcopula.rendering.tables import Table

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_SIGNS = "geq leq neq approx times pm infty to cdot in sim mu"
_MATH = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK.split(), strict=True))
_MATH |= zip("≥≤≠≈×±∞→·∈∼µ", _SIGNS.split(), strict=True)
_ESCAPES = {character: rf"$\{name}$" for character, name in _MATH.items()}
_ESCAPES |= {character: f"$^{digit}$" for digit, character in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
_ESCAPES |= {"⁻": "$^-$"}
_ESCAPES |= {character: f"$_{digit}$" for digit, character in enumerate("₀₁₂₃₄₅₆₇₈₉")}
_ESCAPES |= {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "−": "$-$",
}
_SUPPORTED_CHARACTERS = "ßæÆøØœŒłŁ–—…‘’“”€£§°†"
_ACCENTS = "\u0300\u0301\u0302\u0303\u0307\u0308\u030a\u030b\u030c\u0327"
# A table whose body has more lines than this becomes a longtable, which can span several pages.
_MOST_LINES = 44
# The width of a typical character in each font size, in points.
_SIZES = {"small": 4.8, "footnotesize": 4.4, "scriptsize": 4.1}
# The maximum width of a table, in points. It is the text width of LaTeX's article class.
_PAGE = 345
_LINE_HEIGHTS = {"small": 11, "footnotesize": 9.5, "scriptsize": 8}  # The heights are in points.
_RULE_HEIGHT = 5  # A horizontal rule and its spacing are this many points high.
_PAGE_HEIGHT = 550  # The text area of LaTeX's article class is this many points high.
_GAP = 2.5  # Each side of a column is padded by this many points.
_WIDTH_MARGIN = 8  # A safety margin in points, needed because text widths are only estimated.
_LONGEST_LABEL = 18  # Row labels are wrapped at this many characters.


def to_latex(source: Table, label: str = "table") -> str:
    """Return a table as a LaTeX ``table`` float, or as a ``longtable`` if it has many rows.

    The first line is a comment that names the required packages. If the table is too wide, values
    in parentheses move to a second line of their cell. If it is still too wide, its columns are
    split over several parts.
    """
    caption = rf"\caption{{{escape(source.title)}. {escape(source.note)}}}"
    caption += rf"\label{{tab:{re.sub(r'[^A-Za-z0-9]', '-', label)}}}"
    parts = [_wrapped(source, brackets=False)]
    if _size(parts[0]) not in ("small", "footnotesize"):
        parts = _split(_wrapped(source, brackets=True))
    heights = (1 + max(cell.count("\n") for cell in row) for part in parts for row in part.rows)
    size = min((_size(part) or "scriptsize" for part in parts), key=lambda size: _SIZES[size])
    gap = rf"\setlength{{\tabcolsep}}{{{_GAP}pt}}"
    body_lines = sum(heights) + 3 * (len(parts) - 1)
    if body_lines <= _MOST_LINES:
        size = _size_for_height(parts, body_lines, largest=size)
        lines = ["% needs booktabs", rf"\begin{{table}}[htbp]\centering\{size}{gap}", caption]
        for part in parts:
            lines += [rf"\par\medskip\begin{{tabular}}{{{_alignment(part)}}}", *_head(part)]
            lines += [*_body(part), r"\bottomrule\end{tabular}"]
        return "\n".join([*lines, r"\end{table}", ""])
    lines = [
        "% needs booktabs and longtable",
        rf"{{\{size}{gap}\setlength{{\LTcapwidth}}{{\linewidth}}",
    ]
    for number, part in enumerate(parts):
        # Each longtable advances the table counter, but all parts must share one table number.
        if number > 0:
            lines.append(r"\addtocounter{table}{-1}")
        lines.append(rf"\begin{{longtable}}{{{_alignment(part)}}}")
        if number == 0:
            lines.append(caption.replace(r"\caption{", r"\caption{\small ") + r" \\")
        lines += [*_head(part), r"\endfirsthead", *_head(part), r"\endhead \bottomrule \endfoot"]
        lines += [*_body(part), r"\end{longtable}"]
    return "\n".join([*lines, "}", ""])


def _size_for_height(parts: list[Table], body_lines: int, largest: str) -> str:
    """Return the largest font size, up to ``largest``, at which the table fits the page height."""
    first = parts[0]
    caption_lines = 2 + len(first.title + first.note) * _SIZES[largest] / _PAGE
    lines = caption_lines + 2 + body_lines  # Two lines are allowed for the column headings.
    rules = sum(first.rule_above(index) is not None for index in range(len(first.rows)))
    rules_height = (rules + 4) * len(parts) * _RULE_HEIGHT
    for size, line_height in _LINE_HEIGHTS.items():
        if _SIZES[size] <= _SIZES[largest] and lines * line_height + rules_height <= _PAGE_HEIGHT:
            return size
    return "scriptsize"


def _wrapped(source: Table, *, brackets: bool) -> Table:
    """Return a copy of the table in which long row labels are wrapped.

    If ``brackets`` is true, a value such as "1.2 (0.3)" also gets a line break before the "(".
    """

    def label(text: str) -> str:
        return textwrap.fill(text, _LONGEST_LABEL, break_long_words=False)

    def value(text: str) -> str:
        text = re.sub(r"(?<![\w.])-(?=\d)", "−", " ".join(text.split()))
        return text.replace(" (", "\n(", 1) if brackets else text

    cut = source.labels
    rows = [[*map(label, row[:cut]), *map(value, row[cut:])] for row in source.rows]
    return replace(source, rows=rows)


def _split(source: Table) -> list[Table]:
    """Split the columns into the fewest tables that fit the page, repeating the row labels."""
    labels = list(range(source.labels))
    values = range(source.labels, len(source.columns))
    parts = [source]
    for size in range(len(values), 0, -1):
        parts = []
        for start in range(0, len(values), size):
            kept = [*labels, *values[start : start + size]]
            columns = [source.columns[j] for j in kept]
            rows = [[row[j] for j in kept] for row in source.rows]
            parts.append(replace(source, columns=columns, rows=rows))
        if all(map(_size, parts)):
            break
    return parts


def _alignment(source: Table) -> str:
    return "l" * source.labels + "r" * (len(source.columns) - source.labels)


def escape(text: str) -> str:
    """Escape text for pdflatex. An unsupported character is printed as its code, [U+XXXX]."""
    return "".join(map(_character, unicodedata.normalize("NFC", " ".join(text.split()))))


def _character(character: str) -> str:
    base, *accents = list(unicodedata.normalize("NFD", character))
    latin = base.isascii() and character < "\u0180" and all(mark in _ACCENTS for mark in accents)
    if (
        character in _ESCAPES
        or character in _SUPPORTED_CHARACTERS
        or (latin and character.isprintable())
    ):
        return _ESCAPES.get(character, character)
    return f"{{[}}U+{ord(character):04X}{{]}}"


def _line(cells: list[str], sides: str) -> str:
    def cell(text: str, side: str) -> str:
        stack = r" \\ ".join(map(escape, text.split("\n")))
        nested = rf"\begin{{tabular}}[t]{{@{{}}{side}@{{}}}}{stack}\end{{tabular}}"
        return nested if "\n" in text else stack

    return " & ".join(map(cell, cells, sides)) + r" \\"


def _head(source: Table) -> list[str]:
    upper = []
    rules = []
    start = 1
    for name, span in source.groups:
        upper.append(rf"\multicolumn{{{span}}}{{c}}{{{escape(name)}}}")
        if name:
            rules.append(rf"\cmidrule(lr){{{start}-{start + span - 1}}}")
        start += span
    groups = [" & ".join(upper) + r" \\", " ".join(rules)] if rules else []
    headings = (r" \\ ".join(map(escape, _words(heading))) for _, heading in source.columns)
    sides = "l" * source.labels + "r" * len(source.columns)
    stacks = [
        rf"\shortstack[{side}]{{{text}}}" if r" \\ " in text else text
        for side, text in zip(sides, headings, strict=False)
    ]
    return [r"\toprule", *groups, " & ".join(stacks) + r" \\ \midrule"]


def _words(heading: str) -> list[str]:
    """Split a long column heading into lines: after ".", "_" or "/", and before the last word."""
    return [heading] if len(heading) < 12 else re.split(r"(?<=[._/])(?=\w)| (?=\S+$)", heading)


def _body(source: Table) -> list[str]:
    lines = []
    for index, row in enumerate(source.rows):
        column = source.rule_above(index)
        if column == 0:
            lines.append(r"\midrule")
        elif column is not None:
            lines.append(rf"\cmidrule{{{column + 1}-{len(row)}}}")
        lines.append(_line(row, _alignment(source)))
    return lines


def _character_width(character: str) -> float:
    if character in ".,() iljtfr":
        return 0.6
    if character.isupper() or character == "%":
        return 1.45
    return 1


def _size(source: Table) -> str | None:
    """Return the largest font size at which the table fits the page width, or None if none does."""

    def width(text: str) -> float:
        return sum(map(_character_width, text))

    def widest(j: int) -> float:
        lines = [line for row in source.rows for line in row[j].split("\n")]
        return max(map(width, [*_words(source.columns[j][1]), *lines]))

    widths = map(widest, range(len(source.columns)))
    characters = sum(max(sum(islice(widths, span)), width(name)) for name, span in source.groups)
    room = _PAGE - _WIDTH_MARGIN - 2 * _GAP * len(source.columns)
    return next((size for size, points in _SIZES.items() if points * characters <= room), None)

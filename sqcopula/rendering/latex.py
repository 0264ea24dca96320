"""Tables for pdflatex, in which users' text stays text."""

import re
import unicodedata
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
_KNOWN = "ßæÆøØœŒłŁ–—…‘’“”€£§°†"
_ACCENTS = "\u0300\u0301\u0302\u0303\u0307\u0308\u030a\u030b\u030c\u0327"
_MOST_ROWS = 40  # A longer table goes on over several pages.
# Points per character in each size; the narrowest page, article's, is 345 points wide.
_SIZES = {"footnotesize": 4.25, "scriptsize": 4.0, "tiny": 3.55}
_PAGE, _GAP = 345, 2.5


def to_latex(source: Table, label: str = "table") -> str:
    """Return a float or, for many rows, a longtable. Its first line names the packages it needs."""
    alignment = "l" * source.labels + "r" * (len(source.columns) - source.labels)
    caption = rf"\caption{{{escape(source.title)}. {escape(source.note)}}}"
    caption += rf"\label{{tab:{re.sub(r'[^A-Za-z0-9]', '-', label)}}}"
    head, body = _head(source), _body(source)
    size, fits = _size(source)
    style = rf"\{size}\setlength{{\tabcolsep}}{{{_GAP}pt}}"
    if len(source.rows) <= _MOST_ROWS:
        grid = [rf"\begin{{tabular}}{{{alignment}}}", *head, *body, r"\bottomrule\end{tabular}"]
        if not fits:
            grid = [r"\resizebox{\linewidth}{!}{%", *grid[:-1], grid[-1] + "}"]
        lines = [rf"\begin{{table}}[htbp]\centering{style}", rf"{caption}\medskip", *grid]
        lines = ["% needs booktabs" + " and graphicx" * (not fits), *lines, r"\end{table}"]
    else:
        lines = [
            "% needs booktabs and longtable",
            rf"{{{style}\setlength{{\LTcapwidth}}{{\linewidth}}",
            # A table that is too wide takes from both margins alike.
            r"\setlength{\LTleft}{0pt plus 1fill minus 1fill}\setlength{\LTright}{\LTleft}",
            rf"\begin{{longtable}}{{{alignment}}}",
            caption.replace(r"\caption{", r"\caption{\small ") + r" \\",
            *head,
            r"\endfirsthead",
            *head,
            r"\endhead \bottomrule \endfoot",
            *body,
            r"\end{longtable}}",
        ]
    return "\n".join([*lines, ""])


def escape(text: str) -> str:
    """Return text that pdflatex prints as it is; a character that it lacks shows as its code."""
    return "".join(map(_character, unicodedata.normalize("NFC", " ".join(text.split()))))


def _character(character: str) -> str:
    base, *accents = list(unicodedata.normalize("NFD", character))
    latin = base.isascii() and character < "\u0180" and all(mark in _ACCENTS for mark in accents)
    if character in _ESCAPES or character in _KNOWN or (latin and character.isprintable()):
        return _ESCAPES.get(character, character)
    return f"{{[}}U+{ord(character):04X}{{]}}"


def _line(cells: list[str]) -> str:
    return " & ".join(map(escape, cells)) + r" \\"


def _head(source: Table) -> list[str]:
    upper, rules, start = [], [], 1
    for name, span in source.groups:
        upper.append(rf"\multicolumn{{{span}}}{{c}}{{{escape(name)}}}")
        rules += [rf"\cmidrule(lr){{{start}-{start + span - 1}}}"] * bool(name)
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
    """Break a long heading after its dots and underscores, or before its last word."""
    return [heading] if len(heading) < 12 else re.split(r"(?<=[._])(?=\w)| (?=\S+$)", heading)


def _body(source: Table) -> list[str]:
    lines = []
    for index, row in enumerate(source.rows):
        if (column := source.rule_above(index)) is not None:
            lines.append(rf"\cmidrule{{{column + 1}-{len(row)}}}" if column else r"\midrule")
        lines.append(_line(row))
    return lines


def _size(source: Table) -> tuple[str, bool]:
    """Return the largest type in which the table should fit, and whether any does."""
    headings = [max(_words(heading), key=len) for _, heading in source.columns]

    def width(text: str) -> float:
        return sum(
            0.6 if c in ".,() iljtfr" else 1.45 if c.isupper() or c == "%" else 1 for c in text
        )

    widths = (max(map(width, column)) for column in zip(headings, *source.rows, strict=True))
    characters = sum(max(sum(islice(widths, span)), width(name)) for name, span in source.groups)
    room = _PAGE - 2 * _GAP * len(headings)
    fitting = [size for size, points in _SIZES.items() if points * characters <= room]
    return (fitting[0], True) if fitting else ("tiny", False)

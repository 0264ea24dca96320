"""A table of text, and its forms for a terminal, Markdown and LaTeX."""

import re
import textwrap
from dataclasses import dataclass
from itertools import groupby

_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "²": "$^2$",
    "³": "$^3$",
    "×": r"$\times$",
    "τ": r"$\tau$",
    "₀": "$_0$",
}
_ROWS_PER_PAGE = 45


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

    def plain(self) -> str:
        """Return the table for a terminal."""
        groups = [name * (i == 0) for name, span in self.groups for i in range(span)]
        lines = [groups] * any(groups) + [[heading for _, heading in self.columns], *self.rows]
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

    def latex(self) -> str:
        """Return the table as floats for the booktabs package, each short enough for a page."""

        def line(cells: list[str]) -> str:
            return " & ".join(map(_latex, cells)) + r" \\"

        upper, rules, start = [], [], 1
        for name, span in self.groups:
            upper.append(rf"\multicolumn{{{span}}}{{c}}{{{_latex(name)}}}")
            rules += [rf"\cmidrule(lr){{{start}-{start + span - 1}}}"] * bool(name)
            start += span
        alignment = "l" * self.labels + "r" * (len(self.columns) - self.labels)
        lines = []
        for first in range(0, len(self.rows), _ROWS_PER_PAGE):
            title = self.title + ", continued" * bool(first)
            lines += [
                r"\begin{table}[htbp]\centering\footnotesize\setlength{\tabcolsep}{4pt}",
                rf"\caption{{{_latex(title)}. {_latex(self.note)}}}\medskip",
                rf"\begin{{tabular}}{{{alignment}}}\toprule",
                *([" & ".join(upper) + r" \\", " ".join(rules)] if rules else []),
                line([heading for _, heading in self.columns]) + r" \midrule",
                *map(line, self.rows[first : first + _ROWS_PER_PAGE]),
                r"\bottomrule\end{tabular}\end{table}",
            ]
        return "\n".join([*lines, ""])


def percent(level: float) -> str:
    """Return a quantile level as tables and figures show it, such as 97.5%."""
    return f"{100 * level:.10g}%"


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", " ".join(text.split()))


def _latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in " ".join(text.split()))

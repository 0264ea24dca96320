"""Warnings about ambiguous columns, which may not have been read as the user intended."""

import re
import warnings
from collections.abc import Mapping, Sequence

from sqcopula.errors import FitWarning
from sqcopula.reading.codes import says_missing
from sqcopula.reading.words import label


def note(column: str, text: str) -> None:
    """Issue a `FitWarning` that consists of the column's name followed by ``text``."""
    warnings.warn(f"Column {column!r} {text}", FitWarning, stacklevel=2)


def missing_advice(column: str, codes: Sequence[object]) -> str:
    """Return advice on how to declare ``codes`` as missing values with the option --missing."""
    words = [label(code) for code in codes]
    alone = " ".join(
        f"{column}={word}" if " " not in column else f"'{column}={word}'" for word in words
    )
    return f"add --missing {' '.join(words)} for every column, or --missing {alone} for this one."


def of_labelled_codes(column: str, cells: Sequence[object], labels: Mapping[str, str]) -> None:
    """Warn if a column contains codes whose labels, such as "Refused", suggest missing values."""
    suspects = {code for code, text in labels.items() if says_missing(text)}
    if not suspects:
        return
    codes = [code for code in map(label, cells) if code in suspects]
    if codes:
        listed = ", ".join(f"{code} ({labels[code]})" for code in codes)
        remedy = missing_advice(column, codes)
        note(
            column,
            f"has the codes {listed}, which are fitted as they are. If they mean missing, {remedy}",
        )


def of_leading_zeros(column: str, cells: Sequence[object]) -> None:
    """Warn if a column of whole numbers has leading zeros, which suggest codes such as 02134."""
    padded = (cell for cell in cells if isinstance(cell, str) and re.fullmatch(r"0+[1-9]\d*", cell))
    example = next(padded, None)
    if example and all(label(cell).isdecimal() for cell in cells):
        note(
            column,
            f"has leading zeros, as in {example!r}, and was read as numbers. If it holds codes, "
            f"add --categorical {column}.",
        )


def of_na_among_codes(column: str, labels: Sequence[str]) -> None:
    """Warn that "NA" was read as missing, although it may be a category.

    The warning is issued only if all other categories are upper-case abbreviations. In a column
    with EU and APAC, for example, "NA" probably means North America.
    """
    if labels and all(re.fullmatch(r"[A-Z]{2,5}", text) for text in labels):
        note(
            column,
            f"has NA, which was read as missing. If it is a category, add --keep {column}=NA.",
        )

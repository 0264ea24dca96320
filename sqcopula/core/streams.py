"""Printing in an encoding that lacks some characters, such as a Windows code page."""

import codecs
import io
import re
import sys

_HANDLER = "sqcopula.transliterate"
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_IN_ASCII = str.maketrans(
    {"−": "-", "–": "-", "×": "x", "±": "+/-", "≤": "<=", "≥": ">=", "…": "...", "τ": "tau"}
)


def make_streams_tolerant() -> None:
    """Make standard output and error spell out any character that their encoding lacks."""
    codecs.register_error(_HANDLER, _transliterate)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _transliterate(error: UnicodeError) -> tuple[str, int]:
    """Return ASCII for the characters that could not be encoded, and the position after them."""
    assert isinstance(error, UnicodeEncodeError)
    # A code page may have some digits of an exponent and lack others, so all are replaced.
    if exponent := re.match("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", error.object[error.start :]):
        return f"^{exponent[0].translate(_SUPERSCRIPTS)}", error.start + exponent.end()
    character = error.object[error.start].translate(_IN_ASCII)
    return character.encode("ascii", "backslashreplace").decode(), error.start + 1

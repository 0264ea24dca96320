"""ASCII fallbacks for output encodings that lack some characters, such as Windows code pages."""

import codecs
import io
import re
import sys

_HANDLER = "sqcopula.transliterate"
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_IN_ASCII = str.maketrans(
    {"−": "-", "–": "-", "×": "x", "±": "+/-", "≤": "<=", "≥": ">=", "…": "...", "τ": "tau"}
)


def make_streams_tolerant() -> None:
    """Make stdout and stderr print an ASCII substitute for any character they cannot encode."""
    codecs.register_error(_HANDLER, _transliterate)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _transliterate(error: UnicodeError) -> tuple[str, int]:
    """Handle an encoding error: return an ASCII substitute and the position at which to resume."""
    assert isinstance(error, UnicodeEncodeError)
    # An encoding may support only some superscript digits. All remaining characters of the exponent
    # are converted together, so that a plain digit is never followed by a superscript.
    if exponent := re.match("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", error.object[error.start :]):
        return f"^{exponent[0].translate(_SUPERSCRIPTS)}", error.start + exponent.end()
    character = error.object[error.start].translate(_IN_ASCII | _SUBSCRIPTS)
    return character.encode("ascii", "backslashreplace").decode(), error.start + 1

"""The package's exception and warning classes, and helpers for messages and argument checks."""

import math
import sys
from collections.abc import Collection
from difflib import get_close_matches
from numbers import Integral, Real


class InputError(ValueError):
    """The data or a setting cannot be used. The message names the cause and the remedy."""


class FitWarning(UserWarning):
    """A fit or a prediction succeeded, but the user should check the result."""


def say(message: str) -> None:
    """Print an informational message, prefixed with the package's name, to standard error."""
    print(f"sqcopula: {message}", file=sys.stderr)


def describe(error: object) -> str:
    """Format an exception or a warning as "Type: message" on one line.

    The message is truncated to 300 characters.
    """
    return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"


def suggest(name: str, known: Collection[str]) -> str:
    """Return a hint for an unknown ``name``, to append to an error message.

    The hint suggests the closest match in ``known``. If no match is close, the hint lists the first
    30 known names.
    """
    folded = {option.casefold(): option for option in known}
    close = [option for option in known if option.endswith(f".{name}")]
    close += [folded[match] for match in get_close_matches(name.casefold(), folded, n=1)]
    if close:
        return f"Did you mean {close[0]!r}?"
    listed = ", ".join(option[:40] for option in list(known)[:30])
    if len(known) > 30:
        return f"Choose from: {listed}, ..."
    return f"Choose from: {listed}."


def require_choice(setting: str, value: object, choices: Collection[str]) -> None:
    """Raise `InputError` unless the value is one of the choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{setting}={value} is unknown. {suggest(str(value), choices)}")


def require_between(setting: str, value: object, low: float, high: float = math.inf) -> None:
    """Raise `InputError` unless the value is a number strictly between the bounds."""
    if (
        isinstance(value, bool)
        or not isinstance(value, float | Real)
        or not low < float(value) < high
    ):
        span = f"above {low:g}" if high == math.inf else f"strictly between {low:g} and {high:g}"
        raise InputError(f"{setting}={value} is not allowed: give a number {span}.")


def require_integer(setting: str, value: object, low: int, high: float = math.inf) -> None:
    """Raise `InputError` unless the value is an integer from ``low`` to ``high``, inclusive."""
    if (
        isinstance(value, bool)
        or not isinstance(value, int | Integral)
        or not low <= int(value) <= high
    ):
        span = f"of at least {low}" if high == math.inf else f"from {low:,} to {high:,}"
        raise InputError(f"{setting}={value} is not allowed: give a whole number {span}.")

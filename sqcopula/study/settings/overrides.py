"""Reading overrides in Hydra's grammar, from the shell and from study files."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, Optional, Union

from hydra.core.override_parser.overrides_parser import OverridesParser, create_functions
from hydra.core.override_parser.types import ChoiceSweep, Glob, Override, ValueType
from hydra.errors import HydraException
from omegaconf import OmegaConf

from sqcopula.errors import InputError

MOST_CELLS = 10_000


@dataclass(frozen=True)
class Axis:
    """One override: a key, and the values that it takes in a sweep.

    Attributes
    ----------
    text : str
        As it was written.
    key : str
    values : list or Glob
        A glob is matched later, against the options of its group.
    adds, deletes : bool
        Whether it starts with ``+`` or ``++``, or with ``~``.
    """

    text: str
    key: str
    values: Any
    adds: bool = False
    deletes: bool = False


def parse(text: str) -> Axis:
    """Read one override."""
    key, equals, rest = text.partition("=")
    if key.lstrip("+") == "output_dir" and rest != "null" and not _is_quoted(rest):
        # Paths hold characters that Hydra's grammar refuses.
        return Axis(text, "output_dir", [rest])
    try:
        (override,) = _parser().parse_overrides([text])
        if not (equals or override.is_delete()) or override.is_interval_sweep():
            raise HydraException
    except HydraException as error:
        if isinstance(cause := _root(error), InputError):
            raise InputError(f"{text} {cause}") from None
        raise InputError(f"{text} is not a setting: write key=value, or key=a,b.") from None
    if override.package is not None:
        raise InputError(f"{text} is not allowed: leave out @{override.package}.")
    adds = override.is_add() or override.is_force_add()
    return Axis(text, override.key_or_group, _values(override), adds, override.is_delete())


def read_study(path: Path) -> list[list[Axis]]:
    """Return the sweeps of a study file."""
    study: Any = OmegaConf.to_container(OmegaConf.load(path))
    sweeps = study.pop("sweeps", None) if isinstance(study, dict) else None
    if not sweeps or not isinstance(sweeps, list) or any(isinstance(s, dict) for s in sweeps):
        raise InputError(f"{path} needs sweeps: a list of lines such as '- dgp=gc n=100,400'.")
    if study:
        raise InputError(f"{path} has the key {next(iter(study))}: set it within the sweeps.")
    lines = [line if isinstance(line, list) else _words(str(line)) for line in sweeps]
    return [[parse(str(text)) for text in line] for line in lines]


def _values(override: Override) -> Any:
    if isinstance(override._value, Glob):
        return override._value
    if not override.is_sweep_override():
        return [override.value()]
    each = (
        replace(override, _value=value, value_type=ValueType.ELEMENT)
        for value in override.sweep_iterator()
    )
    return [single.value() for single in each]


def _words(line: str) -> list[str]:
    """Split at spaces, except within brackets and quotes."""
    words, depth, quote = [""], 0, ""
    for character in line:
        if quote:
            quote = "" if character == quote else quote
        elif character in "'\"" and words[-1].endswith(tuple("=,[{(: ")):
            quote = character
        elif character.isspace() and not depth:
            words.append("")
            continue
        else:
            depth += (character in "([{") - (character in ")]}")
        words[-1] += character
    return [word for word in words if word]


def _is_quoted(text: str) -> bool:
    return len(text) > 1 and text[0] == text[-1] and text[0] in "'\""


def _root(error: BaseException) -> BaseException:
    return _root(error.__cause__) if error.__cause__ else error


@cache
def _parser() -> OverridesParser:
    functions = create_functions()
    del functions.definitions["range"]
    functions.register("range", _range)
    return OverridesParser(functions)


def _range(  # Hydra checks the arguments against annotations in this older spelling.
    start: Union[int, float],  # noqa: UP007
    stop: Optional[Union[int, float]] = None,  # noqa: UP007, UP045
    step: Union[int, float] = 1,  # noqa: UP007
) -> ChoiceSweep:
    """Count in decimals. Hydra's own range gathers rounding errors, and can include its stop."""
    ends = (0, start, step) if stop is None else (start, stop, step)
    first, last, size = (Decimal(str(end)) for end in ends)
    count = math.ceil((last - first) / size) if size else 0
    if not 0 < count <= MOST_CELLS:
        raise InputError(f"gives {max(count, 0):,} values, not 1 to {MOST_CELLS:,}. Check it.")
    kind = int if all(isinstance(end, int) for end in ends) else float
    return ChoiceSweep(list=[kind(first + i * size) for i in range(count)])

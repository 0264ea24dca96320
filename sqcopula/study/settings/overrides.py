"""The parser for overrides in Hydra's grammar, from the command line and from study files."""

import math
import os
import re
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, Optional, Union

import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser, create_functions
from hydra.core.override_parser.types import ChoiceSweep, Glob, ValueType
from hydra.core.override_parser.types import Override as Parsed
from hydra.errors import HydraException
from omegaconf import OmegaConf

from sqcopula.errors import InputError

MOST_CELLS = 10_000
#: These settings affect only the tables. A study file may give them as top-level keys.
PRESENTATION = ("printed", "printed_scale", "printed_replications", "table_columns", "relative_to")
# These keys take a single path, in which a comma is an ordinary character.
_ONE_PATH = ("output_dir", "printed")
# These keys take a path, or several paths that are separated by commas.
_SWEPT_PATH = re.compile(r"dgp\.path|backend\.log_directory|estimators\.[^.]+\.script")
_BASE_60_OR_8 = re.compile(r"[-+]?([1-9]\d*(:[0-5]?\d)+(\.\d*)?|0+[1-7][0-7]+)")


@dataclass(frozen=True)
class Override:
    """One override: a key, and the values that it takes in a sweep.

    Attributes
    ----------
    text : str
        The override as the user wrote it, such as ``n=100,400``.
    key : str
        The dotted name of the setting, without any leading ``+`` or ``~``.
    values : list or Glob
        The values to sweep over. A glob is matched later, against the files of the config group.
    adds, deletes : bool
        Whether the override starts with ``+`` or ``++`` (adds), or with ``~`` (deletes).
    is_whole : bool
        Whether the value replaces all the settings of a config group, instead of being merged into
        the settings from the group's YAML file.
    in_study : bool
        Whether the override comes from a study file. The command line takes precedence over it.
    """

    text: str
    key: str
    values: Any
    adds: bool = False
    deletes: bool = False
    is_whole: bool = False
    in_study: bool = False

    @property
    def precedence(self) -> tuple[bool, int, str, bool]:
        """The sort key for applying overrides, so that their written order does not matter.

        A study file's overrides apply before the command line's. Within each source, a parent key
        such as ``dgp`` applies before a nested key such as ``dgp.p0``.
        """
        return not self.in_study, self.key.count("."), self.key, self.extends_list

    @property
    def extends_list(self) -> bool:
        """Whether the override appends to the list of estimators or the list of measures."""
        return self.text.startswith(("+estimators=", "+measures="))


def parse(text: str) -> Override:
    """Parse one override, such as ``n=100,400``, into its key and its values."""
    key, equals, rest = text.partition("=")
    name = key.lstrip("+")
    # Paths bypass Hydra's grammar, which rejects brackets and drops backslashes.
    if name in _ONE_PATH and rest != "null" and not _is_quoted(rest):
        return Override(text, name, [_with_time(rest)])
    if _SWEPT_PATH.fullmatch(name) and not _uses_hydra_syntax(rest):
        paths = [rest] if _is_file(rest) else [path.strip() for path in rest.split(",")]
        return Override(text, name, list(map(_with_time, paths)), adds=key != name)
    try:
        (parsed,) = _parser().parse_overrides([key + equals + _quoted_words(_with_time(rest))])
        if not (equals or parsed.is_delete()) or parsed.is_interval_sweep():
            raise HydraException
    except HydraException as error:
        cause = _root(error)
        if isinstance(cause, InputError):
            raise InputError(f"{text} {cause}") from None
        raise InputError(
            f"{text} is not a setting: write key=value, or key=a,b. Text with brackets or other "
            """symbols needs quotes inside the shell's quotes, as in "key='a (b)'"."""
        ) from None
    if parsed.package is not None:
        raise InputError(f"{text} is not allowed: leave out @{parsed.package}.")
    adds = parsed.is_add() or parsed.is_force_add()
    return Override(text, parsed.key_or_group, _values(parsed), adds, parsed.is_delete())


def in_force(overrides: list[Override]) -> list[Override]:
    """Return the overrides that take effect: for each key, the last override wins.

    An override that merges a mapping or appends to a list is an exception: it takes effect in
    addition to the other overrides of its key.
    """
    last: dict[tuple[str, str | None], Override] = {}
    for override in overrides:
        is_mapping = isinstance(override.values[0], dict) and not override.is_whole
        merges = is_mapping or override.extends_list
        last[override.key, override.text if merges else None] = override
    return list(last.values())


def refuse_misread_numbers(path: Path) -> None:
    """Reject a file in which YAML 1.1 would read a value as a base-60 or an octal number.

    Without quotes, 12:00:00 would become 43200, and 010 would become 8.
    """
    for token in _yaml_tokens(path):
        is_bare = isinstance(token, yaml.ScalarToken) and token.plain
        if is_bare and _BASE_60_OR_8.fullmatch(token.value):
            raise InputError(
                f"{path}, line {token.start_mark.line + 1}: YAML reads {token.value} as the number "
                f"{yaml.safe_load(token.value)}. Put it in quotes."
            )


def _yaml_tokens(path: Path) -> list[yaml.Token]:
    """Scan a user's YAML file. Unlike the parser's errors, the errors here name the file."""
    try:
        return list(yaml.scan(path.read_text("utf-8")))
    except UnicodeError:
        raise InputError(f"{path} is not in UTF-8: save it in that encoding.") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(
            f"{path}, line {line}, cannot be read: {error.problem}. Correct it; a path with "
            "backslashes needs single quotes or none."
        ) from None


def read_study(path: Path) -> list[list[Override]]:
    """Read a study file, and return a list of overrides for each of its sweeps."""
    study: Any = OmegaConf.to_container(OmegaConf.load(path))
    sweeps = study.pop("sweeps", None) if isinstance(study, dict) else None
    if not sweeps or not isinstance(sweeps, list):
        raise InputError(f"{path} needs sweeps: a list of lines such as '- dgp=gc n=100,400'.")
    shared = [Override(key, key, [study.pop(key)]) for key in PRESENTATION if key in study]
    if study:
        raise InputError(f"{path} has the key {next(iter(study))}: set it within the sweeps.")
    lines = [shared + _overrides(sweep) for sweep in sweeps]
    return [[replace(override, in_study=True) for override in line] for line in lines]


def _overrides(sweep: object) -> list[Override]:
    """Parse one entry of a study file's ``sweeps`` into overrides.

    The entry is a line of overrides, a list of overrides, or a mapping with one cell's config.
    """
    if isinstance(sweep, dict):
        return [Override(key, key, [value], is_whole=True) for key, value in sweep.items()]
    texts = sweep if isinstance(sweep, list) else _words(str(sweep))
    return [parse(str(text)) for text in texts]


def _values(override: Parsed) -> Any:
    if isinstance(override._value, Glob):
        return override._value
    if not override.is_sweep_override():
        return [override.value()]
    singles = (
        replace(override, _value=value, value_type=ValueType.ELEMENT)
        for value in override.sweep_iterator()
    )
    return [single.value() for single in singles]


def _words(line: str) -> list[str]:
    """Split a line of overrides at whitespace, except within brackets and quotes."""
    words = [""]
    depth = 0
    quote = ""
    for character in line:
        if quote:
            quote = "" if character == quote else quote
        elif character in "'\"" and words[-1].endswith(tuple("=,[{(: ")):
            quote = character
        elif character.isspace() and not depth:
            words.append("")
            continue
        elif character in "([{":
            depth += 1
        elif character in ")]}":
            depth -= 1
        words[-1] += character
    return [word for word in words if word]


def _with_time(value: str) -> str:
    """Replace ``${now:FORMAT}`` by the current time.

    The time is inserted during parsing, so that all cells of a sweep get the same time.
    """
    return re.sub(r"\$\{now:([^}]*)\}", lambda match: datetime.now().strftime(match[1]), value)


def _quoted_words(value: str) -> str:
    """Put quotes around each non-ASCII word, because Hydra's grammar would otherwise reject it."""

    def quoted(word: re.Match[str]) -> str:
        if word[0].isascii() or _is_quoted(word[0]):
            return word[0]
        return f"'{word[0].strip()}'"

    return re.sub(r"""'[^']*'|"[^"]*"|[^,\[\]{}()'"]+""", quoted, value)


def _uses_hydra_syntax(value: str) -> bool:
    """Tell whether a path setting needs Hydra's parser, instead of being taken literally.

    The parser is needed if the value is empty or null, or has Hydra's quotes, escapes or functions.
    The name of an existing file is always taken literally.
    """
    pattern = r"""^(null)?$|(^|,)['"]|^\w+\(.*\)$|\\[ ,()]|\$\{[^}]*,"""
    return bool(re.search(pattern, value)) and not _is_file(value)


def _is_file(name: str) -> bool:
    # Unlike their pathlib equivalents, these functions do not raise on an invalid path.
    return os.path.isfile(os.path.expanduser(name))  # noqa: PTH111, PTH113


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


# Hydra checks a function's arguments against its annotations, and needs Union and Optional there.
def _range(
    start: Union[int, float],  # noqa: UP007
    stop: Optional[Union[int, float]] = None,  # noqa: UP007, UP045
    step: Union[int, float] = 1,  # noqa: UP007
) -> ChoiceSweep:
    """Return the sweep for ``range(start, stop, step)``, computed in decimal arithmetic.

    Hydra's own ``range`` accumulates floating-point errors, and can therefore include ``stop``.
    """
    ends = (0, start, step) if stop is None else (start, stop, step)
    first, last, size = (Decimal(str(end)) for end in ends)
    count = math.ceil((last - first) / size) if size else 0
    if not 0 < count <= MOST_CELLS:
        raise InputError(
            f"gives {max(count, 0):,} values, not 1 to {MOST_CELLS:,}. Check its start, stop and "
            "step."
        )
    kind = int if all(isinstance(end, int) for end in ends) else float
    return ChoiceSweep(list=[kind(first + i * size) for i in range(count)])

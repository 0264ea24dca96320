"""Composing one resolved config for each point of a sweep."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from hydra.core.config_store import ConfigStore
from hydra.core.override_parser.types import Glob
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from sqcopula.errors import InputError, require_choice, suggest
from sqcopula.study.settings.cell import Grid
from sqcopula.study.settings.components import TEXTS
from sqcopula.study.settings.hydra_internals import config_loader
from sqcopula.study.settings.overrides import MOST_CELLS, Axis, parse, read_study
from sqcopula.study.settings.shipped import CONFIGS

#: Settings that say how to run, and change no result.
RUNNING = ("backend", "n_jobs", "output_dir", "timeout")
_LISTS = ("estimators", "measures")
_NEEDS_A_PATH = CONFIGS / "dgp" / "file.yaml"
_PRIMARY = "sqcopula_config"  # So that a config.yaml of the user's cannot stand in for ours.
# Hydra's own groups, which we never read, would take half the time of composing.
_GROUPS = "output launcher sweeper help hydra_help hydra_logging job_logging env"
_UNUSED = [f"~hydra/{group}" for group in _GROUPS.split()]

Config = dict[str, Any]
#: An override with one of its values.
Choice = tuple[Axis, Any]


class Composer:
    """Hydra's loader over the user's folder and then ours."""

    def __init__(self, config_dir: str | Path | None) -> None:
        self.folder = Path(config_dir or ".").expanduser().resolve()
        if not self.folder.is_dir():
            raise InputError(f"--config-dir {config_dir} is not a folder. Check the path.")
        self._folders = [self.folder, CONFIGS] if config_dir else [CONFIGS]
        user_folder = self.folder if config_dir and self.folder != CONFIGS else None
        if user_folder and (user_folder / "config.yaml").is_file():
            note = "is not read: put settings in a study file, or on the command line."
            warnings.warn(f"{user_folder / 'config.yaml'} {note}", stacklevel=2)
        ConfigStore.instance().store(_PRIMARY, OmegaConf.load(CONFIGS / "config.yaml"))
        # Such a value depends on the design as well, so it stays as it is until that is built.
        OmegaConf.register_new_resolver("cell", lambda name: f"${{cell:{name}}}", replace=True)
        self._loader = config_loader(CONFIGS, user_folder)
        self._composed: dict[tuple[str, ...], Any] = {}
        #: Every key that some config has had.
        self.keys: set[str] = set()

    def options(self, group: str) -> dict[str, Path]:
        """Return the files of a group by name, the user's in place of ours."""
        folders = [folder / group for folder in reversed(self._folders)]
        return {file.stem: file for each in folders for file in sorted(each.glob("*.yaml"))}

    def is_group(self, axis: Axis) -> bool:
        """Tell whether an override chooses files, rather than setting a value."""
        return bool(self.options(axis.key)) and not isinstance(axis.values[0], dict)

    def expanded(self, axis: Axis) -> Axis:
        """Replace a glob by the options that it matches."""
        if not isinstance(axis.values, Glob):
            return axis
        options = self.options(axis.key)
        runnable = [name for name in options if options[name] != _NEEDS_A_PATH]
        if not (names := axis.values.filter(sorted(runnable))):
            raise InputError(f"{axis.text} matches no file of that group. Check the pattern.")
        return replace(axis, values=names)

    def config(self, groups: Sequence[Choice], values: Sequence[Choice]) -> Config:
        """Compose the chosen files, then set each value whose key is there."""
        files = tuple(self._file_override(*choice) for choice in groups)
        if files not in self._composed:  # Composing is slow, so once for each set of files.
            whole = self._loader.load_configuration(_PRIMARY, [*files, *_UNUSED], RunMode.RUN)
            ours = OmegaConf.masked_copy(whole, [str(key) for key in whole if key != "hydra"])
            self._composed[files] = OmegaConf.to_container(ours)
        config, keys = OmegaConf.create(self._composed[files]), set(_keys(self._composed[files]))
        for axis, value in values:
            if axis.deletes and axis.key in keys:
                _delete(config, axis, value)
            elif axis.adds or axis.key in keys or _is_text_of(axis.key, keys):
                _forget_arguments(config, {axis.key, *_keys(value, f"{axis.key}.")})
                OmegaConf.update(config, axis.key, value)
                keys |= {axis.key, *_keys(value, f"{axis.key}.")}
        if "protocol.points" in keys and any(_asks_for_fine_grid(*each) for each in values):
            config.protocol.points = "fine"
        self.keys |= keys
        resolved: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
        return resolved

    def _file_override(self, axis: Axis, value: Any) -> str:
        if axis.deletes or value is None:
            return f"{axis.key}=[]"
        options, listed = self.options(axis.key), axis.key in _LISTS and isinstance(value, list)
        # The tables say GC and the file is gc.yaml; accept both.
        names = [str(name) for name in (value if listed else [value])]
        names = [name if name in options else name.lower() for name in names]
        for name in names:
            require_choice(axis.key, name, sorted(options))
        _refuse_shared_keys({name: options[name] for name in names}, axis.key)
        chosen = ",".join("'{}'".format(name.replace("'", r"\'")) for name in names)
        new = axis.adds and not (CONFIGS / axis.key).is_dir()
        return f"{'+' * new}{axis.key}={f'[{chosen}]' if axis.key in _LISTS else chosen}"


@dataclass(frozen=True)
class Sweep:
    """One line of a study with the command's overrides laid over it, or those alone."""

    line: list[Axis]
    given: list[Axis]

    @property
    def axes(self) -> list[Axis]:
        """The overrides in force. One that is given takes the place of the line's for that key."""
        axes: dict[Any, Axis] = {}
        for axis in [*self.line, *self.given]:
            merges = isinstance(axis.values[0], dict)
            axes[(axis.key, axis.text if merges else None)] = axis
        return list(axes.values())

    def configs(self, composer: Composer) -> dict[tuple[int, ...], Config]:
        """Return the config for each combination, under the positions of its values."""
        axes, configs = self.axes, {}
        is_group = [composer.is_group(axis) for axis in axes]
        for positions in product(*(range(len(axis.values)) for axis in axes)):
            chosen = [(axis, axis.values[i]) for axis, i in zip(axes, positions, strict=True)]
            groups = [each for each, group in zip(chosen, is_group, strict=True) if group]
            values = [each for each, group in zip(chosen, is_group, strict=True) if not group]
            with readable():
                configs[positions] = composer.config(groups, values)
        return configs


@dataclass(frozen=True)
class Composition:
    """The sweeps that a command asks for, and the configs of each."""

    composer: Composer
    sweeps: list[Sweep]
    configs: list[dict[tuple[int, ...], Config]]

    def __iter__(self) -> Iterator[Config]:
        return (config for each in self.configs for config in each.values())


def compose(
    overrides: Sequence[str],
    *,
    paper: bool = False,
    multirun: bool = True,
    config_dir: str | Path | None = None,
) -> Composition:
    """Expand the overrides, laid over the study that ``study=`` names or on request the paper's."""
    with readable():
        composer = Composer(config_dir)
        given = [composer.expanded(parse(text)) for text in overrides]
        _warn_of_repeats(given)
        studies = [axis.values for axis in given if axis.key == "study"]
        names = studies[-1] if studies else ["paper"] * paper
        given = [axis for axis in given if axis.key != "study"]
        lines = [line for name in names if name is not None for line in _lines(composer, name)]
    sweeps = [Sweep(line, given) for line in lines or [[]]]
    for axis in (axis for sweep in sweeps for axis in sweep.axes if len(axis.values) > 1):
        if axis.key.partition(".")[0] in RUNNING:
            raise InputError(f"{axis.key} changes no result and cannot be swept: give one value.")
        if axis in given and not multirun:
            raise InputError(f"{axis.key} has several values: add -m to sweep over them.")
    if sum(math.prod(len(axis.values) for axis in each.axes) for each in sweeps) > MOST_CELLS:
        raise InputError(f"The sweep has more than {MOST_CELLS:,} cells: split it.")
    configs = [sweep.configs(composer) for sweep in sweeps]
    _refuse_unknown(sweeps, composer)
    return Composition(composer, sweeps, configs)


def to_yaml(config: Config) -> str:
    """Return a config as a YAML document."""
    return OmegaConf.to_yaml(config)


@contextmanager
def readable() -> Iterator[None]:
    """Turn the libraries' errors about settings into one line."""
    try:
        yield
    except (HydraException, OmegaConfBaseException, YAMLError, UnicodeError) as error:
        cause = " ".join(str(error or error.__cause__).split("\n\n")[0].split())
        raise InputError(f"The settings cannot be read: {cause}") from None


def _lines(composer: Composer, study: Any) -> list[list[Axis]]:
    files = composer.options("study")
    require_choice("study", str(study), sorted(files))
    lines = [[composer.expanded(axis) for axis in line] for line in read_study(files[str(study)])]
    for line in lines:
        _warn_of_repeats(line)
    return lines


def _warn_of_repeats(axes: list[Axis]) -> None:
    last = {axis.key: axis for axis in Sweep([], axes).axes}
    for axis in axes:
        if axis not in Sweep([], axes).axes and axis.values != last[axis.key].values:
            warnings.warn(f"{last[axis.key].text} takes the place of {axis.text}.", stacklevel=2)


def _refuse_unknown(sweeps: list[Sweep], composer: Composer) -> None:
    for sweep in sweeps:
        for axis in sweep.axes:
            if axis.key in composer.keys or composer.is_group(axis):
                continue
            if axis not in sweep.given:  # The command may have replaced the design that had it.
                Sweep(sweep.line, []).configs(composer)
            if axis.key not in composer.keys:
                hint = suggest(axis.key, sorted(composer.keys))
                raise InputError(f"{axis.key} is not a setting here. {hint}")


def _refuse_shared_keys(files: dict[str, Path], group: str) -> None:
    owners: dict[Any, str] = {}
    for name, file in files.items() if len(files) > 1 else ():
        for key in set(OmegaConf.load(file)) - {"defaults"}:
            if owners.setdefault(key, name) != name:
                raise InputError(
                    f"{group}={owners[key]} and {group}={name} both define {key!r}, and would be "
                    "merged into one. Rename the top key in one of the files."
                )


def _is_text_of(key: str, keys: set[str]) -> bool:
    """Tell whether a key is the label or description of something, which any may be given."""
    parent, _, last = key.rpartition(".")
    return last in TEXTS and f"{parent}._target_" in keys


def _forget_arguments(config: DictConfig, overridden: set[str]) -> None:
    """Where an override gives one of the paper's estimators another class, start it afresh."""
    for name in ("proposed", "zilqr"):
        if f"estimators.{name}._target_" in overridden and name in config.get("estimators", {}):
            config.estimators[name] = {}


def _asks_for_fine_grid(axis: Axis, value: Any) -> bool:
    """Tell whether an override gives the default number of points, which no cell would show."""
    if axis.key == "grid" and isinstance(value, dict):
        return value.get("points") == Grid().points
    return axis.key == "grid.points" and value == Grid().points


def _delete(config: DictConfig, axis: Axis, expected: Any) -> None:
    parent, _, last = axis.key.rpartition(".")
    node = OmegaConf.select(config, parent)
    if expected is not None and node[last] != expected:
        raise InputError(f"{axis.text} does not apply: the value is {node[last]}.")
    del node[int(last) if OmegaConf.is_list(node) else last]


def _keys(node: Any, prefix: str = "") -> Iterator[str]:
    if isinstance(node, dict | list):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            yield f"{prefix}{key}"
            yield from _keys(value, f"{prefix}{key}.")

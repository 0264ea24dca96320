"""Composition of YAML files and overrides into one resolved config for each cell of a sweep."""

import inspect
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from hydra.core.config_store import ConfigStore
from hydra.core.override_parser.types import Glob
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException, UnsupportedInterpolationType
from yaml import YAMLError

from sqcopula.core.migration import compat
from sqcopula.errors import InputError, require_choice, suggest
from sqcopula.study.settings.components import TEXTS
from sqcopula.study.settings.hydra_internals import (
    INTERPOLATIONS,
    config_loader,
    register_hydra_resolvers,
)
from sqcopula.study.settings.overrides import (
    MOST_CELLS,
    PRESENTATION,
    Override,
    in_force,
    parse,
    read_study,
    refuse_misread_numbers,
)
from sqcopula.study.settings.shipped import CONFIGS
from sqcopula.study.settings.unused import our_design, refuse_unused, unused_keys

#: These settings control how a study is run or presented, and are not part of any cell.
RUNNING = ("backend", "n_jobs", "output_dir", "timeout", *PRESENTATION)
_LISTS = ("estimators", "measures")
# dgp=glob(*) skips this design, because it cannot run without a data file from the user.
_NEEDS_A_PATH = CONFIGS / "dgp" / "file.yaml"
# The shipped config.yaml is registered under this name, so a user's config.yaml cannot shadow it.
_PRIMARY = "sqcopula_config"
# Hydra's own config groups are dropped, because they are unused and would double the loading time.
_HYDRA_GROUPS = "output launcher sweeper help hydra_help hydra_logging job_logging env"
_WITHOUT_HYDRA = [f"~hydra/{group}" for group in _HYDRA_GROUPS.split()]

Config = dict[str, Any]
#: An override, paired with the value that it takes in one cell of a sweep.
Choice = tuple[Override, Any]


class Composer:
    """A builder of resolved configs from overrides and YAML files.

    A file in the user's ``config_dir`` takes precedence over the shipped file of the same name.
    """

    def __init__(self, config_dir: str | Path | None) -> None:
        self.folder = Path(config_dir or ".").expanduser().resolve()
        if not self.folder.is_dir():
            raise InputError(f"--config-dir {config_dir} is not a folder. Check the path.")
        self._folders = [CONFIGS, self.folder] if config_dir else [CONFIGS]
        user_folder = self.folder if config_dir and self.folder != CONFIGS else None
        if user_folder and (user_folder / "config.yaml").is_file():
            note = "is not read: put settings in a study file, or on the command line."
            warnings.warn(f"{user_folder / 'config.yaml'} {note}", stacklevel=2)
        self._primary = OmegaConf.load(CONFIGS / "config.yaml")
        ConfigStore.instance().store(_PRIMARY, self._primary)
        # A ${cell:NAME} placeholder is left as text, since its value depends on the built design.
        OmegaConf.register_new_resolver("cell", lambda name: f"${{cell:{name}}}", replace=True)
        register_hydra_resolvers()
        self._loader = config_loader(CONFIGS, user_folder)
        self._composed: dict[tuple[str, ...], Any] = {}
        # The keys of all configs composed so far are collected, to detect unknown overrides.
        self._keys: set[str] = set()

    def compose(
        self, texts: Sequence[str], *, paper: bool = False, multirun: bool = True
    ) -> list[Config]:
        """Return one resolved config for each cell that the overrides in ``texts`` define.

        The overrides apply to each sweep of the study file that ``study=`` names. With
        ``paper=True``, that file defaults to the paper's study. With ``multirun=False``, an
        override in ``texts`` that has several values is rejected.
        """
        with _as_input_error():
            given = self._expanded([parse(text) for text in texts])
            studies = ["paper"] if paper else []
            for override in given:
                if override.key == "study":
                    studies = [name for name in override.values if name is not None]
            given = [override for override in given if override.key != "study"]
            lines = [line for name in studies for line in self._study(str(name))] or [[]]
            sweeps = [in_force([*line, *given]) for line in lines]
            _check_sweeps(sweeps, given, multirun)
            drafts = [draft for sweep in sweeps for draft in self._drafts(sweep)]
            configs: list[Any] = [
                OmegaConf.to_container(draft, resolve=True, throw_on_missing=True)
                for draft in drafts
            ]
            self._refuse_unknown(given, lines)
        unused = [
            unused_keys(config, str(draft)) for config, draft in zip(configs, drafts, strict=True)
        ]
        # If the command line selects a config group (dgp=gc, for example), it may replace the only
        # component that uses a key which the study file sweeps. The study file's keys are then
        # exempt from the check for unused keys.
        swept = []
        if not any(self._is_group(override) for override in given):
            swept = [override for line in lines for override in line if len(override.values) > 1]
        refuse_unused([*given, *swept], unused)
        return configs

    def _files(self, group: str) -> dict[str, Path]:
        """Return a config group's YAML files by name. A user's file replaces a shipped file."""
        files = [file for home in self._folders for file in sorted((home / group).glob("*.yaml"))]
        return {file.stem: file for file in files}

    def _is_group(self, override: Override) -> bool:
        """Return whether an override selects YAML files of a config group, as ``dgp=gc`` does."""
        return bool(self._files(override.key)) and not isinstance(override.values[0], dict)

    def _study(self, name: str) -> list[list[Override]]:
        files = self._files("study")
        require_choice("study", name, sorted(files))
        return [self._expanded(line) for line in read_study(files[name])]

    def _expanded(self, overrides: list[Override]) -> list[Override]:
        """Replace each glob by the files that it matches, and warn of a key that is set twice."""
        expanded = []
        for override in overrides:
            values = override.values
            if isinstance(values, Glob):
                files = self._files(override.key)
                values = values.filter(sorted(n for n in files if files[n] != _NEEDS_A_PATH))
                if not values:
                    raise InputError(
                        f"{override.text} matches no file of that group. Check the pattern."
                    )
            expanded.append(replace(override, values=values))
        last = {override.key: override for override in expanded}
        for override in expanded:
            winner = last[override.key]
            if override not in in_force(expanded) and override.values != winner.values:
                warnings.warn(f"{winner.text} takes the place of {override.text}.", stacklevel=2)
        return expanded

    def _drafts(self, sweep: list[Override]) -> Iterator[DictConfig]:
        """Yield the unresolved config for each combination of a sweep's values."""
        groups = [override for override in sweep if self._is_group(override)]
        replaced = [
            (override, None)
            for override in sweep
            if override.is_whole and self._files(override.key) and override not in groups
        ]
        for values in product(*[override.values for override in sweep]):
            choices = sorted(zip(sweep, values, strict=True), key=lambda each: each[0].precedence)
            files = [(override, value) for override, value in choices if override in groups]
            others = [(override, value) for override, value in choices if override not in groups]
            yield self._with_values(self._from_files(replaced + files), others)

    def _from_files(self, choices: list[Choice]) -> Config:
        """Return the unresolved config that Hydra composes from the selected YAML files."""
        chosen: dict[str, list[str]] = {}
        for override, value in choices:
            names = self._names(override, value)
            if override.extends_list:
                earlier = chosen.get(override.key, self._default_list(override.key))
                names = list(dict.fromkeys([*earlier, *names]))
            chosen[override.key] = names
        added = {override.key for override, _ in choices if override.adds}
        texts = []
        for group, names in chosen.items():
            quoted = ",".join("'{}'".format(name.replace("'", r"\'")) for name in names)
            sign = "+" if group in added and not (CONFIGS / group).is_dir() else ""
            is_list = group in _LISTS or not names
            texts.append(f"{sign}{group}=[{quoted}]" if is_list else f"{sign}{group}={quoted}")
        # Composing is slow, so the result is cached for each selection of files.
        if tuple(texts) not in self._composed:
            for group, names in chosen.items():
                _check_files(group, {name: self._files(group)[name] for name in names})
            whole = self._loader.load_configuration(_PRIMARY, texts + _WITHOUT_HYDRA, RunMode.RUN)
            own = OmegaConf.masked_copy(whole, [str(key) for key in whole if key != "hydra"])
            self._composed[tuple(texts)] = OmegaConf.to_container(own)
        return self._composed[tuple(texts)]

    def _names(self, override: Override, value: object) -> list[str]:
        """Return the names of the YAML files that ``value`` selects in the override's group."""
        if override.deletes or value is None:
            return []
        files = self._files(override.key)
        names = []
        given = value if override.key in _LISTS and isinstance(value, list) else [value]
        for name in given:
            # Tables print a name as GC while its file is gc.yaml, so both spellings are accepted.
            names.append(str(name) if str(name) in files else str(name).lower())
            require_choice(override.key, names[-1], sorted(files))
        return names

    def _default_list(self, group: str) -> list[str]:
        return next(list(entry[group]) for entry in self._primary.defaults if group in entry)

    def _with_values(self, composed: Config, choices: list[Choice]) -> DictConfig:
        """Apply the overrides that set values (rather than select files) to a composed config.

        An override without a leading ``+`` is skipped if the config does not accept its key. In a
        sweep over designs, a key therefore applies only to the designs that have that key.
        """
        keys = set(_keys(composed))
        self._keys |= keys
        overridden = {key for override, value in choices for key in _keys({override.key: value})}
        config = OmegaConf.create(compat("configs").for_other_classes(composed, overridden))
        for override, value in choices:
            key = override.key
            if override.deletes and key in keys:
                _delete(config, override, value)
                keys -= {each for each in keys if each.startswith(f"{key}.")}
            elif override.adds or override.is_whole or _accepts(config, key, keys):
                replaced = OmegaConf.select(config, key, throw_on_resolution_failure=False)
                value = _match_type(replaced, override, value)
                OmegaConf.update(config, key, value, merge=OmegaConf.is_dict(replaced))
                keys |= set(_keys({key: value}))
        self._keys |= keys
        return config

    def _refuse_unknown(self, given: list[Override], lines: list[list[Override]]) -> None:
        for line in [given, *lines]:
            for override in line:
                if override.key in self._keys or self._is_group(override):
                    continue
                # The key may belong to a design that the command line replaced. To find such keys,
                # the study file's sweep is composed again without the command line's overrides.
                if line is not given:
                    list(self._drafts(in_force(line)))
                if override.key not in self._keys:
                    hint = suggest(override.key, sorted(self._keys))
                    raise InputError(f"{override.key} is not a setting here. {hint}")


def to_yaml(config: Config) -> str:
    """Return a config as a YAML document."""
    return OmegaConf.to_yaml(config)


@contextmanager
def _as_input_error() -> Iterator[None]:
    """Re-raise an error from Hydra, OmegaConf or the YAML parser as a one-line InputError."""
    try:
        yield
    except (HydraException, OmegaConfBaseException, YAMLError, UnicodeError) as error:
        cause = " ".join(str(error or error.__cause__).split("\n\n")[0].split())
        if isinstance(error, UnsupportedInterpolationType):
            cause = f"{error.full_key} has an unknown interpolation. Write {INTERPOLATIONS}."
        raise InputError(f"The settings cannot be read: {cause}") from None


def _check_sweeps(sweeps: list[list[Override]], given: list[Override], multirun: bool) -> None:
    swept = [override for sweep in sweeps for override in sweep if len(override.values) > 1]
    for override in swept:
        key = override.key
        if key.partition(".")[0] in RUNNING:
            raise InputError(f"{key} changes no result and cannot be swept: give one value.")
        if override in given and not multirun:
            remedy = "add -m to sweep over them"
            if key == "levels":
                remedy = "write [0.5,0.9] for a list, or 99 for the levels 0.01, 0.02, ..., 0.99"
            raise InputError(f"{key} has several values: {remedy}.")
    cells = sum(math.prod(len(override.values) for override in sweep) for sweep in sweeps)
    if cells > MOST_CELLS:
        raise InputError(f"The sweep has more than {MOST_CELLS:,} cells: split it.")


def _check_files(group: str, files: dict[str, Path]) -> None:
    owners: dict[Any, str] = {}
    for name, file in files.items():
        if not file.is_relative_to(CONFIGS):
            refuse_misread_numbers(file)
        if len(files) == 1:
            return
        for key in set(OmegaConf.load(file)) - {"defaults"}:
            if owners.setdefault(key, name) != name:
                raise InputError(
                    f"{group}={owners[key]} and {group}={name} both define {key!r}, and would be "
                    "merged into one. Rename the top key in one of the files."
                )


def _accepts(config: DictConfig, key: str, keys: set[str]) -> bool:
    """Tell whether an override may set ``key`` without a leading ``+``.

    The key must already be in the config, be a component's label or description, or be an argument
    of the selected built-in design.
    """
    parent, _, last = key.rpartition(".")
    if key in keys or (last in TEXTS and f"{parent}._target_" in keys):
        return True
    design = our_design(OmegaConf.select(config, "dgp._target_")) if parent == "dgp" else None
    return design is not None and last in inspect.signature(design).parameters


def _match_type(replaced: object, override: Override, value: object) -> object:
    """Convert an override's value to bool or int, if the value that it replaces has that type.

    The words yes, no, on and off are converted to bool. A whole number with an exponent, such as
    1e3, is converted to int. Any other value is returned unchanged.
    """
    if isinstance(replaced, bool) and str(value).lower() in ("yes", "no", "on", "off"):
        return str(value).lower() in ("yes", "on")
    has_exponent = type(replaced) is int and re.search(r"=.*\d[eE]", override.text)
    if has_exponent and isinstance(value, float) and value.is_integer():
        return int(value)
    return value


def _delete(config: DictConfig, override: Override, expected: object) -> None:
    parent, _, last = override.key.rpartition(".")
    node = OmegaConf.select(config, parent)
    if node is None or (OmegaConf.is_dict(node) and last not in node):
        return  # The key is already gone, as when an override changes the estimator's class.
    if expected is not None and node[last] != expected:
        raise InputError(f"{override.text} does not apply: the value is {node[last]}.")
    del node[int(last) if OmegaConf.is_list(node) else last]


def _keys(node: object, prefix: str = "") -> Iterator[str]:
    if isinstance(node, list):
        node = dict(enumerate(node))
    if isinstance(node, dict):
        for key, value in node.items():
            yield f"{prefix}{key}"
            yield from _keys(value, f"{prefix}{key}.")

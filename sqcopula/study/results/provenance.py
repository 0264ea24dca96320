"""The record of what made a study's results, from which the study can be run again.

The folder ``provenance`` is a config folder. It has a study file with each cell's resolved
settings, and copies of the plug-ins' source and YAML files. Of a data file it has only a digest.
"""

import hashlib
import json
import os
import platform
import re
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from sqcopula.study.plugins.code import import_root, imported_sources
from sqcopula.study.plugins.notebook import is_unimportable
from sqcopula.study.plugins.r.session import r_versions
from sqcopula.study.plugins.reads import file_digest
from sqcopula.study.running.store import FORMAT_VERSION
from sqcopula.study.settings.cell import Cell, Settings, settings_of
from sqcopula.study.settings.components import R_ESTIMATOR, Component, cell_setting
from sqcopula.study.settings.versions import versions

FOLDER = "provenance"
STUDY = f"{FOLDER}/study/recorded.yaml"
INPUTS = f"{FOLDER}/inputs.json"
VERSIONS = f"{FOLDER}/versions.json"

_SOURCE_SUFFIXES = (".py", ".r", ".yaml", ".yml")
_GROUPS = ("dgp", "estimators", "fit", "measures", "protocol", "study")
_HEADER = """\
# The resolved settings of each cell. To rerun the study, go to the folder of summary.csv and run:
#     sqcopula simulate --config-dir provenance study=recorded output_dir=rerun
"""


class Provenance:
    """Collects the record of one run. Source files are read when the run starts."""

    def __init__(self, cells: Sequence[Cell], timeout: float | None, command: str) -> None:
        self.command = command
        self._copies: dict[str, bytes] = {}  # By their names within the record.
        self._data: dict[str, str] = {}  # The digests of the files that are not copied.
        self._paths: set[Path] = set()
        self._libraries: set[str] = set()
        self._notes: list[str] = []
        self._configs = [_config(cell, timeout) for cell in cells]
        self._uses_r = False
        plug_ins = [each for cell in cells for each in cell.components if each.is_plug_in]
        for component in {repr(each): each for each in plug_ins}.values():
            self._add_plug_in(component)
        for folder in {Path(folder) for cell in cells for folder in cell.folders}:
            for group in _GROUPS:
                for file in folder.glob(f"{group}/*.yaml"):
                    self._add_file(file, folder)

    def add_files_read(self, cell: Cell, names: Mapping[str, str]) -> None:
        """Add the files that a cell's plug-ins opened while they ran."""
        for folder in map(Path, cell.folders or ["."]):
            for name in names:
                self._add_file(folder / name, folder)

    def files(self) -> dict[str, str | bytes]:
        """Return the record's files, but for that of the versions."""
        notes = [*self._notes]
        if self._data:
            notes.append("Data files are not copied. Put those that inputs.json lists in place.")
        header = _HEADER + "".join(f"# {note}\n" for note in notes)
        files: dict[str, str | bytes] = {
            f"{FOLDER}/{name}": content for name, content in self._copies.items()
        }
        if self._copies or self._data:
            copied = {name: _digest(content) for name, content in self._copies.items()}
            files[INPUTS] = _json({"copied": copied, "data": self._data})
        return files | {STUDY: header + _to_yaml({"sweeps": self._configs})}

    def versions(self) -> str:
        """Return the versions of Python, the package, its libraries, and those of the plug-ins."""
        found = {"Python": platform.python_version()} | versions()
        distributions = metadata.packages_distributions() if self._libraries else {}
        for module in self._libraries:
            found |= {name: metadata.version(name) for name in distributions.get(module, [])}
        if self._uses_r:
            scripts = [text for name, text in self._copies.items() if name.lower().endswith(".r")]
            found |= r_versions(scripts)
        return _json({"versions": found})

    def _add_plug_in(self, component: Component) -> None:
        folder = Path(component.folder or ".")
        self._uses_r |= component.target == R_ESTIMATOR
        if component.file:
            self._add_file(component.file, folder, is_source=component.target == R_ESTIMATOR)
        for target in component.plug_ins:
            if is_unimportable(target, component.folder):
                self._add_unimportable(target)
                continue
            sources = imported_sources(target.partition(".")[0], component.folder)
            for module, files in sources.items():
                if not files and module not in sys.stdlib_module_names:
                    self._libraries.add(module)
                for file in files:
                    self._add_file(file, import_root(module, component.folder))

    def _add_unimportable(self, target: str) -> None:
        """Copy the script that defines a class. A notebook has no file that could be copied."""
        script = getattr(sys.modules[target.partition(".")[0]], "__file__", None)
        if script and Path(script).is_file():
            self._add_file(Path(script), Path(script).parent)
            self._notes.append(f"{target} is defined in {Path(script).name}: run that instead.")
        else:
            self._notes.append(f"{target} was defined interactively, and its source is not here.")

    def _add_file(self, path: Path, root: Path, *, is_source: bool | None = None) -> None:
        if not path.is_file() or path.resolve() in self._paths or path.suffix == ".pyc":
            return
        self._paths.add(path.resolve())
        name = _name(path, root)
        if is_source is None:
            is_source = path.suffix.lower() in _SOURCE_SUFFIXES
        if not is_source:
            self._data[name if _is_within(path, root) else str(path.resolve())] = file_digest(path)
        elif f"{FOLDER}/{name}" != STUDY:  # A rerun from a record writes that file anew.
            self._copies[name] = path.read_bytes()


def recorded_files(folder: Path) -> list[str]:
    """Return the files of the record that a study's folder has."""
    copies = [f"{FOLDER}/{name}" for name in _read_json(folder / INPUTS).get("copied", {})]
    names = [STUDY, INPUTS, VERSIONS, *[name for name in copies if ".." not in Path(name).parts]]
    return [name for name in names if (folder / name).is_file()]


def read_settings(folder: Path) -> list[Settings]:
    """Return the recorded settings of each cell; none if the folder has no record."""
    with suppress(OSError, yaml.YAMLError, KeyError, TypeError):
        study = yaml.safe_load((folder / STUDY).read_bytes())
        return [settings_of(config) for config in study["sweeps"]]
    return []


def read_versions(folder: Path) -> dict[str, str]:
    """Return the recorded versions."""
    return _read_json(folder / VERSIONS).get("versions", {})


def read_inputs(folder: Path) -> dict[str, str]:
    """Return the recorded digest of each source, YAML and data file."""
    inputs = _read_json(folder / INPUTS)
    return inputs.get("copied", {}) | inputs.get("data", {})


def _config(cell: Cell, timeout: float | None) -> dict[str, Any]:
    """Return a cell's config, in which each R script is named by its copy."""
    config = cell.config()
    for estimator in cell.estimators:
        if estimator.target == R_ESTIMATOR and estimator.file:
            copy = _name(estimator.file, Path(estimator.folder or "."))
            config["estimators"][estimator.name]["script"] = copy
    return config | {"timeout": timeout}


def _name(path: Path, root: Path) -> str:
    """Return the name of a file's copy: its path from the root, or else one under ``external``."""
    if _is_within(path, root):
        return Path(os.path.relpath(path, root)).as_posix()
    path = path.resolve()
    return Path("external", path.relative_to(path.anchor)).as_posix()


def _is_within(path: Path, root: Path) -> bool:
    return Path(os.path.abspath(path)).is_relative_to(os.path.abspath(root))  # noqa: PTH100


def _digest(content: bytes) -> str:
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:16]


def _json(content: dict[str, Any]) -> str:
    document = {"format_version": FORMAT_VERSION, **content}
    return json.dumps(document, indent=1, sort_keys=True, ensure_ascii=False) + "\n"


def _read_json(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        return json.loads(path.read_bytes())
    return {}


class _Dumper(yaml.SafeDumper):
    """Quotes text such as 1e3, which Hydra would read as a number."""


_Dumper.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?[\d_.]+[eE][-+]?\d+$"), list("-+0123456789.")
)


def _to_yaml(study: dict[str, Any]) -> str:
    options = {"sort_keys": False, "allow_unicode": True, "default_flow_style": None, "width": 100}
    return yaml.dump(_literal(study), Dumper=_Dumper, **options)


def _literal(node: object) -> object:
    """Return settings as plain data, in which Hydra will interpolate only ``${cell:NAME}``."""
    if isinstance(node, np.ndarray | np.generic):
        node = node.tolist()
    if isinstance(node, Mapping):
        return {key: _literal(inner) for key, inner in node.items()}
    if isinstance(node, list | tuple):
        return [_literal(inner) for inner in node]
    if isinstance(node, str) and not cell_setting(node):
        return str(node).replace("${", "\\${")
    return node

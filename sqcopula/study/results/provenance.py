"""The provenance record of a study: the settings, code and versions needed to run it again.

The record is the folder ``provenance``, which can be passed to ``--config-dir``. It holds a study
file with each cell's resolved settings. It also holds copies of the plug-ins' source and YAML
files. Data files are not copied: only their hashes are recorded.
"""

import hashlib
import json
import platform
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from sqcopula.study.plugins.copies import Copies
from sqcopula.study.results.view import TableLayout
from sqcopula.study.running.store import FORMAT_VERSION
from sqcopula.study.settings.cell import Cell, Settings, settings_of
from sqcopula.study.settings.components import R_ESTIMATOR, cell_setting
from sqcopula.study.settings.versions import versions

FOLDER = "provenance"
STUDY = f"{FOLDER}/study/recorded.yaml"
INPUTS = f"{FOLDER}/inputs.json"
VERSIONS = f"{FOLDER}/versions.json"

_HEADER = """\
# The resolved settings of each cell. To rerun the study, go to the folder of summary.csv and run:
#     sqcopula simulate --config-dir provenance study=recorded output_dir=rerun
"""


class Provenance:
    """Collects the provenance record of one run. Source files are read when the run starts."""

    def __init__(
        self, cells: Sequence[Cell], timeout: float | None, command: str, layout: TableLayout
    ) -> None:
        self.layout = layout
        self.command = command
        self.copies = Copies(cells)
        self._cells = cells
        self._timeout = timeout

    def files(self) -> dict[str, str | bytes]:
        """Return the content of each provenance file except ``versions.json``, by path."""
        copies = self.copies.files()
        # If this run was started from a provenance folder, the copies include that folder's study
        # file. That copy is dropped, because a new study file is generated below.
        copies.pop(STUDY.removeprefix(f"{FOLDER}/"), None)
        files: dict[str, str | bytes] = {f"{FOLDER}/{name}": copies[name] for name in copies}
        if copies or self.copies.data:
            digests = {name: _digest(content) for name, content in copies.items()}
            files[INPUTS] = _json({"copied": digests, "data": self.copies.data})
        notes = [*self.copies.notes]
        if self.copies.data:
            notes.append("Data files are not copied. See their paths in ../inputs.json.")
        header = _HEADER + "".join(f"# {note}\n" for note in notes)
        layout = {key: value for key, value in asdict(self.layout).items() if value is not None}
        configs = [self._config(cell) for cell in self._cells]
        return files | {STUDY: header + _to_yaml(layout | {"sweeps": configs})}

    def versions(self) -> str:
        """Return JSON with the versions of Python, sqcopula and the libraries that the run uses."""
        python = {"Python": platform.python_version()}
        return _json({"versions": python | versions() | self.copies.versions()})

    def _config(self, cell: Cell) -> dict[str, Any]:
        """Return a cell's config, with each R script's path replaced by the path of its copy."""
        config = cell.config()
        for estimator in cell.estimators:
            if estimator.target == R_ESTIMATOR and estimator.file:
                config["estimators"][estimator.name]["script"] = self.copies.r_name(estimator.file)
        return config | {"timeout": self._timeout}


def recorded_files(folder: Path) -> list[str]:
    """Return the relative paths of the provenance files that exist in a study's folder."""
    copies = [f"{FOLDER}/{name}" for name in _read_json(folder / INPUTS).get("copied", {})]
    names = [STUDY, INPUTS, VERSIONS, *[name for name in copies if ".." not in Path(name).parts]]
    return [name for name in names if (folder / name).is_file()]


def read_settings(folder: Path) -> list[Settings]:
    """Return each cell's settings from the provenance record, or an empty list without a record."""
    with suppress(OSError, yaml.YAMLError, KeyError, TypeError):
        study = yaml.safe_load((folder / STUDY).read_bytes())
        return [settings_of(config) for config in study["sweeps"]]
    return []


def read_layout(folder: Path) -> TableLayout:
    """Return the table layout from the provenance record, or the default layout without a record.

    The layout precedes the cells' settings in the study file, so only the file's start is parsed.
    """
    with suppress(OSError, yaml.YAMLError, TypeError):
        opening = (folder / STUDY).read_text("utf-8").partition("\nsweeps:")[0]
        return TableLayout(**yaml.safe_load(opening))
    return TableLayout()


def read_versions(folder: Path) -> dict[str, str]:
    """Return the versions of Python and of the libraries from the provenance record."""
    return _read_json(folder / VERSIONS).get("versions", {})


def read_inputs(folder: Path) -> dict[str, str]:
    """Return the hash of each source, YAML and data file from the provenance record."""
    inputs = _read_json(folder / INPUTS)
    return inputs.get("copied", {}) | inputs.get("data", {})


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
    """A YAML dumper that quotes strings such as '1e3', which Hydra would read as numbers."""


_Dumper.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?[\d_.]+[eE][-+]?\d+$"), list("-+0123456789.")
)


def _to_yaml(study: dict[str, Any]) -> str:
    options = {"sort_keys": False, "allow_unicode": True, "default_flow_style": None, "width": 100}
    return yaml.dump(_literal(study), Dumper=_Dumper, **options)


def _literal(node: object) -> object:
    """Convert settings to plain Python types, and escape ``${`` so that Hydra reads it literally.

    A reference ``${cell:NAME}`` is not escaped, because each cell must still resolve it.
    """
    if isinstance(node, np.ndarray | np.generic):
        node = node.tolist()
    if isinstance(node, Mapping):
        return {key: _literal(inner) for key, inner in node.items()}
    if isinstance(node, list | tuple):
        return [_literal(inner) for inner in node]
    if isinstance(node, str) and not cell_setting(node):
        return str(node).replace("${", "\\${")
    return node

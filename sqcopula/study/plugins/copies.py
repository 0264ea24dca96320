"""Copying the plug-ins' source and YAML files into a config folder, so a study can be rerun."""

import os
import sys
from collections.abc import Iterable, Sequence
from importlib import metadata
from pathlib import Path

from sqcopula.study.plugins.code import import_root
from sqcopula.study.plugins.inputs import path_of, plug_ins_of, sources_of
from sqcopula.study.plugins.notebook import is_unimportable
from sqcopula.study.plugins.r.session import r_versions
from sqcopula.study.plugins.reads import file_digest
from sqcopula.study.settings.cell import Cell
from sqcopula.study.settings.components import R_ESTIMATOR, Component

_GROUPS = ("dgp", "estimators", "fit", "measures", "protocol", "study")


class Copies:
    """The user's files that are needed to rerun a study.

    The plug-ins' source and YAML files are copied. For a data file, only a digest is recorded.

    Attributes
    ----------
    data : dict
        The digest of each data file, keyed by the path at which a rerun looks for the file.
    notes : list of str
        Notes for a user who reruns the study, about plug-ins that cannot be imported from a copy.
    """

    def __init__(self, cells: Sequence[Cell]) -> None:
        self.data: dict[str, str] = {}
        self.notes: list[str] = []
        # This maps the relative path of each copied Python or YAML file to the file's content.
        self._contents: dict[str, bytes] = {}
        self._r_files: dict[Path, bytes] = {}
        self._folders = sorted({Path(name).resolve() for cell in cells for name in cell.folders})
        self._libraries: set[str] = set()
        self._seen: set[Path] = set()
        for component in plug_ins_of(cells):
            self._add_plug_in(component)
        for folder in self._folders:
            for group in _GROUPS:
                for file in folder.glob(f"{group}/*.yaml"):
                    self._copy(file, folder)

    def add_files_read(self, cell: Cell, names: Iterable[str]) -> None:
        """Add the files that a cell's plug-ins read. Source files are copied, and others hashed."""
        for name in names:
            path = path_of(cell, name)
            if path in self._seen or not path.is_file():
                continue
            if path.suffix.lower() == ".r":
                self._r_files[path] = path.read_bytes()
            elif path.suffix == ".py":
                self._copy(path, self._folder_of(path) or _import_root_of(path))
            else:
                self.data[Path(name).as_posix()] = file_digest(path)
            self._seen.add(path)

    def files(self) -> dict[str, bytes]:
        """Return the content of each copied file, keyed by the relative path of the copy."""
        r_files = {self.r_name(path): content for path, content in self._r_files.items()}
        return self._contents | r_files

    def r_name(self, path: Path) -> str:
        """Return the relative path of an R file's copy.

        The copies keep the R files' positions relative to each other. If any R file lies outside
        the config folders, all the copies go under ``R/``.
        """
        path = path.resolve()
        if all(map(self._folder_of, self._r_files)):
            return path.relative_to(self._folder_of(path) or "").as_posix()
        root = os.path.commonpath([file.parent for file in self._r_files])
        return Path("R", path.relative_to(root)).as_posix()

    def versions(self) -> dict[str, str]:
        """Return the versions of the libraries that the plug-ins import, and of R if it is used."""
        versions = r_versions(self._r_files.values()) if self._r_files else {}
        distributions = metadata.packages_distributions() if self._libraries else {}
        for module in self._libraries:
            versions |= {name: metadata.version(name) for name in distributions.get(module, [])}
        return versions

    def _add_plug_in(self, component: Component) -> None:
        file = component.file
        if file and file.is_file():
            self._seen.add(file.resolve())
            if component.target == R_ESTIMATOR:
                self._r_files[file.resolve()] = file.read_bytes()
            else:
                self.data[str(component.arguments["path"])] = file_digest(file)
        for module, files in sources_of(component).items():
            if not files and module not in sys.stdlib_module_names:
                self._libraries.add(module)
            for source in files:
                self._copy(source, import_root(module, component.folder))
        for target in component.plug_ins:
            if is_unimportable(target, component.folder):
                self._add_unimportable(target)

    def _add_unimportable(self, target: str) -> None:
        """Copy the script that defines an unimportable plug-in, and add a note for the rerun.

        A plug-in that a notebook defines has no source file, so it gets only the note.
        """
        script = getattr(sys.modules[target.partition(".")[0]], "__file__", None)
        if script and Path(script).is_file():
            self._copy(Path(script), Path(script).parent)
            self.notes.append(f"{target} is defined in {Path(script).name}: run that instead.")
        else:
            self.notes.append(f"{target} was defined interactively, and its source is not here.")

    def _copy(self, path: Path, root: Path) -> None:
        self._seen.add(path.resolve())
        self._contents[path.relative_to(root).as_posix()] = path.read_bytes()

    def _folder_of(self, path: Path) -> Path | None:
        """Return the config folder that contains ``path``, or None if there is no such folder."""
        return next((folder for folder in self._folders if path.is_relative_to(folder)), None)


def _import_root_of(path: Path) -> Path:
    """Return the nearest folder above a Python file that is not itself a package."""
    return next(folder for folder in path.parents if not (folder / "__init__.py").exists())

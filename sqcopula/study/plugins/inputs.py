"""Stopping a run if a user's file changes, so that all fits use the same version of the file."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from sqcopula.errors import InputError
from sqcopula.study.plugins.code import imported_sources
from sqcopula.study.plugins.notebook import is_unimportable
from sqcopula.study.plugins.reads import file_digest
from sqcopula.study.running.outcomes import WRITTEN
from sqcopula.study.settings.cell import Cell
from sqcopula.study.settings.components import Component


class Inputs:
    """The initial digest of each of the user's files, used to detect a change during the run."""

    def __init__(self, cells: Sequence[Cell]) -> None:
        self._digests: dict[Path, str] = {}
        self._outputs: set[Path] = set()  # Plug-ins write these files, so they may change.
        for component in plug_ins_of(cells):
            sources = [file for files in sources_of(component).values() for file in files]
            for path in filter(None, [component.file, *sources]):
                self.digest(path)

    def digest(self, path: Path) -> str:
        """Return the digest that this run first recorded for a file, recording it now if needed."""
        return self._digests.setdefault(path.resolve(), file_digest(path))

    def add(self, cell: Cell, files: Iterable[tuple[str, str]]) -> None:
        """Record the files that a cell's plug-ins read, and raise if any input file has changed."""
        read = [(path_of(cell, name), digest) for name, digest in files]
        self._outputs |= {path for path, digest in read if digest == WRITTEN}
        for path, digest in read:
            self._digests.setdefault(path, digest)
            self._require(path, digest)
        self.check()

    def check(self) -> None:
        """Raise InputError if any recorded input file has changed since the run first saw it."""
        for path in self._digests:
            self._require(path, file_digest(path))

    def _require(self, path: Path, digest: str) -> None:
        if digest != self._digests[path] and path not in self._outputs:
            raise InputError(
                f"{path} changed while the study ran, or a worker has another copy of it. The run "
                "has stopped, so that no score mixes two versions. Run the same command again."
            )


def path_of(cell: Cell, name: str) -> Path:
    """Resolve a file name against a cell's config folders.

    A cell without a config folder uses the working directory.
    """
    paths = [Path(folder, name).resolve() for folder in cell.folders or ["."]]
    return next((path for path in paths if path.exists()), paths[0])


def plug_ins_of(cells: Sequence[Cell]) -> Iterator[Component]:
    """Yield the cells' plug-in components, without repeating the same targets, file and folder."""
    plug_ins = (each for cell in cells for each in cell.components if each.is_plug_in)
    yield from {(each.folder, each.file, *each.plug_ins): each for each in plug_ins}.values()


def sources_of(component: Component) -> dict[str, list[Path]]:
    """Return the source files of a plug-in's modules and of the modules that they import.

    The result maps each top-level module to its files. An installed library has an empty list.
    """
    sources: dict[str, list[Path]] = {}
    for module in component.modules:
        if not is_unimportable(module, component.folder):
            sources |= imported_sources(module, component.folder)
    return sources

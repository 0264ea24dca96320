"""Writing output files with rollback on failure, and escaping spreadsheet formulas in CSV."""

import os
import re
import shutil
import tempfile
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

import pandas as pd

from sqcopula.errors import InputError, say

EARLIER = "earlier"
# After waiting this many seconds for a lock, a run assumes that the lock's owner was killed.
_STALE_SECONDS = 30


def writable_folder(setting: str, folder: str | Path) -> Path:
    """Create ``folder`` if necessary and return its path. Raise `InputError` if it is unwritable.

    ``setting`` is the name of the option that gave the folder, for the error message.
    """
    path = Path(folder).expanduser()
    try:
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except OSError as error:
        raise InputError(
            f"{setting}={folder} cannot be written ({error.strerror}). Choose another folder."
        ) from None
    return path


def require_replaceable(paths: Iterable[Path]) -> None:
    """Raise `InputError` if another program has locked one of these files, as on Windows."""
    for path in paths:
        if path.is_file():
            _move(path, path, named=path)


def write_files(
    folder: Path,
    files: Mapping[str, str | bytes],
    *,
    aside: Iterable[str] = (),
    obsolete: Iterable[str] = (),
    quietly: bool = False,
) -> None:
    """Write ``files``, a mapping from file name to content, to ``folder`` as one transaction.

    Existing files named in ``aside`` are first moved to a numbered folder under ``earlier``, and
    files named in ``obsolete`` are deleted. If any step fails, all steps are undone, so the folder
    never mixes the files of two runs.
    """
    aside = sorted({name for name in aside if (folder / name).exists()})
    with ExitStack() as cleanup, ExitStack() as undo:

        def temporary_beside(path: Path) -> Path:
            temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
            cleanup.callback(temporary.unlink, missing_ok=True)
            return temporary

        drafts = {}
        for name, content in files.items():
            target = folder / name
            target.parent.mkdir(parents=True, exist_ok=True)
            drafts[target] = temporary_beside(target)
            drafts[target].write_bytes(content.encode() if isinstance(content, str) else content)
        archive = _archive_for(folder, aside) if aside else folder
        for name in aside:
            if (archive / name).exists():  # The archive already has an identical copy.
                destination = temporary_beside(folder / name)
            else:
                destination = archive / name
                destination.parent.mkdir(parents=True, exist_ok=True)
                undo.callback(_remove_empty_folders, destination.parent)
            _move(folder / name, destination, named=folder / name)
            undo.callback(destination.replace, folder / name)
        for name in obsolete:
            path = folder / name
            if not path.exists():
                continue
            backup = temporary_beside(path)
            _move(path, backup, named=path)
            undo.callback(backup.replace, path)
        for target, draft in drafts.items():
            # The old file is backed up by copying, not moving, so that another process that reads
            # the folder never finds the file missing.
            restore: Callable[[], object] = target.unlink
            if target.is_file():
                backup = temporary_beside(target)
                shutil.copy2(target, backup)
                restore = partial(backup.replace, target)
            _move(draft, target, named=target)
            undo.callback(restore)
        undo.pop_all()
    if aside and not quietly:
        what = "summary.csv and its tables" if "summary.csv" in aside else ", ".join(aside[:3])
        say(f"moved the earlier {what} to {archive}")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Lock ``folder`` against other runs for the duration of a short block.

    The lock is a subdirectory, because creating a directory works even on file systems that do not
    support file locks.
    """
    lock = folder / ".writing"
    deadline = time.monotonic() + _STALE_SECONDS
    while time.monotonic() < deadline:
        try:
            lock.mkdir(parents=True)
            break
        except FileExistsError:
            time.sleep(0.05)
    try:
        yield
    finally:
        with suppress(OSError):
            lock.rmdir()


def to_csv(table: pd.DataFrame) -> str:
    """Return a table as CSV text, escaping any text that a spreadsheet would run as a formula."""
    safe = table.rename(columns=_escape_formula)
    for j, kind in enumerate(safe.dtypes):
        if kind.kind not in "biufM":
            safe.isetitem(
                j, pd.Series(map(_escape_formula, safe.iloc[:, j]), safe.index, dtype=object)
            )
    return safe.to_csv(index=False, lineterminator="\n")


def as_typed(table: pd.DataFrame) -> pd.DataFrame:
    """Remove the apostrophes that `to_csv` adds before text that starts like a formula."""

    def typed(cell: object) -> object:
        if isinstance(cell, str) and cell[:1] == "'" and _escape_formula(cell[1:]) == cell:
            return cell[1:]
        return cell

    texts = [name for name, kind in table.dtypes.items() if kind.kind == "O"]
    quoted = [name for name in texts if table[name].astype(str).str.startswith("'").any()]
    return table.assign(**{name: table[name].map(typed) for name in quoted}).rename(columns=typed)


def _move(source: Path, destination: Path, *, named: Path) -> None:
    try:
        source.replace(destination)
    except (PermissionError, IsADirectoryError) as error:
        raise InputError(
            f"{named} cannot be replaced ({error.strerror or error}), so no output was changed. "
            "Close any program that has it open, such as Excel, and run the command again."
        ) from None


def _archive_for(folder: Path, names: list[str]) -> Path:
    """Return the numbered folder under ``earlier`` in which to archive the files ``names``.

    A folder that already has identical copies of all the files is reused. Otherwise the result is a
    new folder with the next number.
    """
    archives = sorted(path for path in (folder / EARLIER).glob("[0-9]*") if path.name.isdecimal())
    for archive in archives:
        if _has_copies(archive, folder, names):
            return archive
    next_number = max((int(archive.name) for archive in archives), default=0) + 1
    return folder / EARLIER / f"{next_number:03}"


def _remove_empty_folders(folder: Path) -> None:
    with suppress(OSError):
        os.removedirs(folder)


def _has_copies(place: Path, folder: Path, names: list[str]) -> bool:
    pairs = [(place / name, folder / name) for name in names]
    return all(a.is_file() and b.is_file() and a.read_bytes() == b.read_bytes() for a, b in pairs)


def _escape_formula(cell: object) -> object:
    """Prefix an apostrophe to text that a spreadsheet would run as a formula.

    A signed number such as "-1.5" is not a formula, and is returned unchanged.
    """
    if not isinstance(cell, str) or not cell.lstrip().startswith(("=", "+", "-", "@")):
        return cell
    if re.fullmatch(r"[+-]?[\d.,]+([eE][+-]?\d+)?", cell):
        return cell
    return f"'{cell}"

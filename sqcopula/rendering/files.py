"""Writing files so that a failure loses nothing and users' text stays text."""

import re
import tempfile
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd

from sqcopula.errors import InputError, say

EARLIER = "earlier"
_STALE_SECONDS = 30


def writable_folder(setting: str, folder: str | Path) -> Path:
    """Create a folder if need be, and prove that it takes files."""
    path = Path(folder).expanduser()
    try:
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except OSError as error:
        raise InputError(
            f"{setting}={folder} cannot be written ({error.strerror}). Choose another folder."
        ) from None
    return path


def write_files(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Write every file under a temporary name, and only then move them all into place."""
    drafts: dict[Path, Path] = {}
    try:
        for name, content in files.items():
            target = folder / name
            target.parent.mkdir(parents=True, exist_ok=True)
            drafts[target] = target.with_name(f".{uuid.uuid4().hex}.tmp")
            drafts[target].write_bytes(content.encode() if isinstance(content, str) else content)
        for target, draft in drafts.items():
            draft.replace(target)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def set_aside(folder: Path, names: Iterable[str], *, quietly: bool = False) -> None:
    """Move files to a numbered folder within ``earlier``, unless one already has just these."""
    names = sorted({name for name in names if (folder / name).exists()})
    if not names:
        return
    places = sorted(path for path in (folder / EARLIER).glob("[0-9]*") if path.name.isdecimal())
    twins = [place for place in places if _holds(place, folder, names)]
    next_number = max((int(place.name) for place in places), default=0) + 1
    place = twins[0] if twins else folder / EARLIER / f"{next_number:03}"
    for name in names:
        (place / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).replace(place / name)
    if not quietly:
        what = "summary.csv and its tables" if "summary.csv" in names else ", ".join(names[:3])
        say(f"moved the earlier {what} to {place}")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other runs out for a moment. Making a folder works even where file locks do not."""
    lock = folder / ".writing"
    deadline = time.monotonic() + _STALE_SECONDS  # After that, its owner was killed.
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
    """Return CSV text in which no cell can act as a spreadsheet formula."""
    safe = table.rename(columns=_inert)
    for j, kind in enumerate(safe.dtypes):
        if kind.kind not in "biufM":
            safe.isetitem(j, pd.Series(map(_inert, safe.iloc[:, j]), safe.index, dtype=object))
    return safe.to_csv(index=False, lineterminator="\n")


def as_typed(table: pd.DataFrame) -> pd.DataFrame:
    """Take away the quotes that `to_csv` has put before text which starts like a formula."""

    def typed(cell: object) -> object:
        if isinstance(cell, str) and cell[:1] == "'" and _inert(cell[1:]) == cell:
            return cell[1:]
        return cell

    texts = [name for name, kind in table.dtypes.items() if kind.kind == "O"]
    quoted = [name for name in texts if table[name].astype(str).str.startswith("'").any()]
    return table.assign(**{name: table[name].map(typed) for name in quoted}).rename(columns=typed)


def _holds(place: Path, folder: Path, names: list[str]) -> bool:
    pairs = [(place / name, folder / name) for name in names]
    return all(a.is_file() and b.is_file() and a.read_bytes() == b.read_bytes() for a, b in pairs)


def _inert(cell: object) -> object:
    """Put a quote before text that starts like a formula, unless it is a number."""
    if not isinstance(cell, str) or not cell.lstrip().startswith(("=", "+", "-", "@")):
        return cell
    if re.fullmatch(r"[+-]?[\d.,]+([eE][+-]?\d+)?", cell):
        return cell
    return f"'{cell}"

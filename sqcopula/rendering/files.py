"""Writing files so that a failure loses nothing and users' text stays text."""

import tempfile
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from sqcopula.errors import InputError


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


def to_csv(table: pd.DataFrame) -> str:
    """Return CSV text in which no cell can act as a spreadsheet formula."""
    safe = table.rename(columns=_inert)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = pd.Series([_inert(cell) for cell in safe[name]], safe.index, dtype=object)
    return safe.to_csv(index=False, lineterminator="\n")


def _inert(cell: Any) -> Any:
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell

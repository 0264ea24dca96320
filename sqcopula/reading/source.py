"""Opening a user's file by its content, whatever its name says."""

import bz2
import gzip
import io
import lzma
import warnings
import zipfile
from pathlib import Path
from typing import Any

import pandas as pd

from sqcopula.errors import FitWarning, InputError, describe
from sqcopula.reading import limits
from sqcopula.reading.formats import delimited, labelled, parquet, workbook
from sqcopula.reading.options import FileOptions
from sqcopula.reading.raw import Raw, Request

_PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh91AY": bz2, b"\xfd7zXZ": lzma}
_PAPERS = (".pdf", ".md", ".doc", ".docx", ".html", ".htm", ".json", ".xml", ".png", ".jpg")


def read_raw(source: str | Path | pd.DataFrame, request: Request, options: FileOptions) -> Raw:
    """Return the cells of a file or a DataFrame."""
    if isinstance(source, pd.DataFrame):
        return Raw.of(source, request)
    try:
        content = _content(Path(source).expanduser())
        form = next(
            (each for each in (workbook, parquet, labelled) if each.recognises(content)), None
        )
        _warn_of_idle_options(form, options)
        if form is not None:
            return form.read(content, request, options)
    except InputError:
        raise
    except BaseException as error:  # Each library has its own ways to fail; Rust's is no Exception.
        if isinstance(error, KeyboardInterrupt | SystemExit):
            raise
        cause = getattr(error, "strerror", None) or describe(error)
        raise InputError(
            f"it cannot be read ({cause}). Check the path, or save it again."
        ) from None
    return delimited.read(content, request, options)


def _warn_of_idle_options(form: Any, options: FileOptions) -> None:
    users: dict[str, list[Any]] = {
        "sheet": [workbook],
        "delimiter": [None],
        "encoding": [None, labelled],
    }
    for name in (name for name in users if getattr(options, name) and form not in users[name]):
        warnings.warn(f"--{name} does not apply to this kind of file.", FitWarning, stacklevel=2)


def _content(path: Path) -> bytes:
    limits.require_few_bytes(path.stat().st_size)
    with path.open("rb") as file:
        content = _limited(file)
    for mark, packer in _PACKERS.items():
        if content.startswith(mark):
            content = _limited(packer.open(io.BytesIO(content)))
    if content.startswith(b"PK\x03\x04") and not workbook.recognises(content):
        archive = zipfile.ZipFile(io.BytesIO(content))
        content = _limited(archive.open(_only_table(archive)))
    return content


def _limited(file: Any) -> bytes:
    content = file.read(limits.MOST_BYTES + 1)
    limits.require_few_bytes(len(content))
    return content


def _only_table(archive: zipfile.ZipFile) -> str:
    """Return the one member that is neither a folder, a system's own file nor documentation."""
    paths = [Path(each.filename) for each in archive.infolist() if not each.is_dir()]
    names = [
        path.as_posix()
        for path in paths
        if not any(part.startswith((".", "__MACOSX")) for part in path.parts)
        and not path.name.lower().startswith(("readme", "license", "licence"))
        and path.suffix.lower() not in _PAPERS
    ]
    if len(names) != 1:
        held = f"several files ({', '.join(names[:3])})" if names else "no table"
        raise InputError(f"it is a zip archive that holds {held}. Unpack it, and give one table.")
    return names[0]

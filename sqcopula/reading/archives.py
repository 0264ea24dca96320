"""Unpacking a data file that is compressed, or is the only table in a zip or tar archive."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from pathlib import Path, PureWindowsPath
from typing import IO

from sqcopula.errors import InputError
from sqcopula.reading import limits
from sqcopula.reading.formats import workbook

_DOCUMENTS = (".pdf", ".md", ".doc", ".docx", ".html", ".htm", ".json", ".xml", ".png", ".jpg")
# At most this many nested layers are unpacked. A .tar.gz file has two layers.
_MOST_LAYERS = 3


def unpacked(path: Path) -> bytes:
    """Return the bytes of the file at ``path``, after unpacking any compression or archive."""
    limits.require_few_bytes(path.stat().st_size)
    with path.open("rb") as file:
        content = _limited(file)
    for _ in range(_MOST_LAYERS):
        inner = _inner(content)
        if inner is None:
            break
        content = _limited(inner)
    return content


def _inner(content: bytes) -> IO[bytes] | None:
    """Remove one layer of compression or archiving, and return the inner file, opened.

    Return None if ``content`` is neither compressed nor an archive.
    """
    file = io.BytesIO(content)
    for signature, packer in ((rb"\x1f\x8b", gzip), (rb"BZh[1-9]1AY", bz2), (rb"\xfd7zXZ", lzma)):
        if re.match(signature, content):
            return packer.open(file)
    if content.startswith(b"\x28\xb5\x2f\xfd"):
        from pyarrow import CompressedInputStream

        return CompressedInputStream(file, "zstd")
    if content.startswith(b"PK\x03\x04") and not workbook.recognises(content):
        archive = zipfile.ZipFile(file)
        names = [member.filename for member in archive.infolist() if not member.is_dir()]
        return archive.open(_only_table(names))
    if content[257:263] in (b"ustar\0", b"ustar "):
        tar = tarfile.TarFile(fileobj=file)
        return tar.extractfile(_only_table([member.name for member in tar if member.isfile()]))
    return None


def _limited(file: IO[bytes]) -> bytes:
    content = file.read(limits.MOST_BYTES + 1)
    limits.require_few_bytes(len(content))
    return content


def _only_table(members: list[str]) -> str:
    """Return the name of an archive's only data file, ignoring system files and documentation."""

    # PureWindowsPath splits a path at both forward slashes and backslashes.
    def is_table(path: PureWindowsPath) -> bool:
        hidden = any(re.match(r"\.[^.]|__MACOSX", part) for part in path.parts)
        other = ("readme", "license", "licence", "thumbs.db", "desktop.ini")
        return not (
            hidden or path.name.lower().startswith(other) or path.suffix.lower() in _DOCUMENTS
        )

    names = [name for name in members if is_table(PureWindowsPath(name))]
    if len(names) != 1:
        held = f"several files ({', '.join(names[:3])})" if names else "no table"
        raise InputError(f"it is an archive that holds {held}. Unpack it, and give one table.")
    return names[0]

"""Identifying the files in an output folder that belong to its HTML report.

The report lists its files with their checksums, so a user's own file is never mistaken for output.
"""

import hashlib
import re
from pathlib import Path

from sqcopula.core.migration import compat

PAGE = "report.html"
_FOOTER = "<footer>Written by sqcopula"


def checksum(content: str | bytes) -> str:
    """Return the shortened SHA-256 hash that the report records for a file's content."""
    if isinstance(content, str):
        content = content.encode()
    return hashlib.sha256(content).hexdigest()[:16]


def page_files(folder: Path) -> dict[str, bool]:
    """Return the files of the report in ``folder``, as a mapping from name to "is unchanged".

    A file is unchanged if its checksum equals the checksum recorded in the report. Deleted files
    are omitted. The HTML page itself is included, and always counts as unchanged. The result is
    empty if the folder has no report written by sqcopula.
    """
    path = folder / PAGE
    page = path.read_text("utf-8", "replace") if path.is_file() else ""
    if _FOOTER not in page:
        return {}
    listed = dict(re.findall(r'<meta name="file" content="((?:figures/)?\w+\.\w+) (\w+)">', page))
    listed = listed or compat("folders").page_figures(page)
    is_unchanged = {PAGE: True}
    for name, written in listed.items():
        if (folder / name).is_file():
            is_unchanged[name] = checksum((folder / name).read_bytes()) == written
    return is_unchanged

"""Which files belong to a folder's page. The page lists them, so no user's file passes for one."""

import hashlib
import re
from pathlib import Path

from sqcopula.core.migration import compat

PAGE = "report.html"
_FOOTER = "<footer>Written by sqcopula"


def checksum(content: str | bytes) -> str:
    """Return the short hash under which a page lists a file."""
    if isinstance(content, str):
        content = content.encode()
    return hashlib.sha256(content).hexdigest()[:16]


def page_files(folder: Path) -> dict[str, bool]:
    """Return the page and the files that it lists, and whether each is still as it was written."""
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

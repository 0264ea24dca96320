"""Self-contained HTML reports."""

import base64
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, Template
from matplotlib.figure import Figure

from sqcopula.core import __version__
from sqcopula.core.parallel import map_calls
from sqcopula.rendering.files import write_files
from sqcopula.rendering.manifest import PAGE, checksum, page_files
from sqcopula.rendering.style import house_style, render
from sqcopula.rendering.tables import Table

# The widest figure, in inches, that is shown unchanged on a phone. A wider figure is drawn a second
# time, with its panels in a single column.
_PHONE_INCHES = 5.2


@dataclass
class Page:
    """An HTML report that is built up block by block. All text is HTML-escaped when rendered."""

    title: str
    lead: list[str] = field(default_factory=list)
    blocks: list[dict[str, Any]] = field(default_factory=list)

    def findings(self, paragraphs: list[str]) -> None:
        """Set the summary paragraphs at the top of the page."""
        self.lead = paragraphs

    def section(self, heading: str, guide: str) -> None:
        """Start a section. ``guide`` is its opening paragraph, which explains how to read it."""
        self.blocks.append({"heading": heading})
        self.text(guide)

    def text(self, text: str, *, warning: bool = False) -> None:
        """Add a paragraph."""
        self.blocks.append({"text": text, "warning": warning})

    def terms(self, terms: list[tuple[str, str]]) -> None:
        """Add a glossary from (term, definition) pairs."""
        self.blocks.append({"terms": terms})

    def table(self, table: Table, *, folded: bool = False) -> None:
        """Add a table. If ``folded``, the table is collapsed until its title is clicked."""
        self.blocks.append({"table": table, "fold": folded and table.title})

    def add_to_captions(self, note: str) -> None:
        """Append ``note`` to the caption of every table that has been added so far."""
        for block in self.blocks:
            if "table" in block:
                block["table"] = block["table"].with_note(note)

    def figure(
        self,
        stem: str,
        draw: Callable[[], Figure],
        caption: str,
        *,
        folded: bool = False,
        wide: bool = False,
    ) -> None:
        """Add the figure that ``draw`` returns. `save` also writes it as PNG and PDF files.

        ``stem`` names the files, and ``folded`` collapses the figure under its caption. On a phone,
        a ``wide`` figure scrolls sideways instead of being redrawn in one column.
        """
        block = {"stem": stem, "wide": wide, "caption": caption, "fold": folded and caption}
        self.blocks.append(block | {"draw": draw})

    def fragment(self) -> str:
        """Return the page's content as an HTML fragment for display in a notebook."""
        return _template("fragment.html").render(page=self)

    def save(
        self, folder: Path, others: Mapping[str, str | bytes] | None = None, n_jobs: int = 1
    ) -> Path:
        """Write the page and its figures to ``folder``, and return the page's path.

        ``others`` maps the names of additional files to their contents. The files of an earlier
        page are replaced or deleted. A file that the user has created or edited is moved to the
        subfolder ``earlier`` instead of being overwritten.
        """
        files: dict[str, str | bytes] = {**self._draw_figures(n_jobs), **(others or {})}
        sums = {name: checksum(content) for name, content in files.items()}
        html = _template("page.html").render(page=self, files=sums, version=__version__)

        def differs(name: str) -> bool:
            path = folder / name
            return not path.is_file() or checksum(path.read_bytes()) != sums.get(name)

        earlier = page_files(folder)
        touched = {*earlier, *files, PAGE}
        write_files(
            folder,
            files | {PAGE: html},
            aside=[name for name in touched if not earlier.get(name) and differs(name)],
            obsolete=set(earlier) - {*files, PAGE},
        )
        return folder / PAGE

    def _draw_figures(self, n_jobs: int) -> dict[str, bytes]:
        """Draw all figures, and return the contents of their PNG and PDF files by file name.

        Each figure's block also receives the base64-encoded images that the page embeds.
        """
        blocks = [block for block in self.blocks if "draw" in block]
        files: dict[str, bytes] = {}
        calls = [partial(_drawn, block["draw"], block["wide"]) for block in blocks]
        for index, (images, width) in map_calls(calls, n_jobs):
            block = blocks[index]
            stem = block["stem"]
            files |= {f"figures/{stem}.{kind}": images[kind] for kind in ("png", "pdf")}
            block |= {
                key: base64.b64encode(images.get(key, b"")).decode() for key in ("png", "narrow")
            }
            block["width"] = width
        return dict(sorted(files.items()))


def _drawn(draw: Callable[[], Figure], wide: bool) -> tuple[dict[str, bytes], int]:
    """Draw a figure, and return its images and its display width in pixels.

    The images have the keys "png" and "pdf", and "narrow" if there is a version for phones.
    """
    with house_style():
        figure = draw()
        images = render(figure)
    if figure.get_figwidth() > _PHONE_INCHES and not wide:
        with house_style(narrow=True):
            images["narrow"] = render(draw(), ("png",))["png"]
    return images, round(100 * figure.get_figwidth())


def _template(name: str) -> Template:
    loader = FileSystemLoader(Path(__file__).parent)
    environment = Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.get_template(name)

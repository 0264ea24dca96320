"""Self-contained HTML reports."""

import base64
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, Template
from matplotlib.figure import Figure

from sqcopula.core import __version__
from sqcopula.rendering.files import set_aside, write_files
from sqcopula.rendering.manifest import PAGE, checksum, page_files
from sqcopula.rendering.style import house_style, render
from sqcopula.rendering.tables import Table

_PHONE_INCHES = 5.2  # A wider figure is drawn again for phones, with its panels in one column.


@dataclass
class Page:
    """A report under construction. The template escapes all text."""

    title: str
    lead: list[str] = field(default_factory=list)
    blocks: list[dict[str, object]] = field(default_factory=list)
    figures: dict[str, bytes] = field(default_factory=dict)

    def findings(self, paragraphs: list[str]) -> None:
        """Set what the page opens with."""
        self.lead = paragraphs

    def section(self, heading: str, guide: str) -> None:
        """Start a section, with a sentence on how to read it."""
        self.blocks.append({"heading": heading})
        self.text(guide)

    def text(self, text: str, *, warning: bool = False) -> None:
        """Add a paragraph."""
        self.blocks.append({"text": text, "warning": warning})

    def terms(self, terms: list[tuple[str, str]]) -> None:
        """Add terms with their meanings."""
        self.blocks.append({"terms": terms})

    def table(self, table: Table, *, folded: bool = False) -> None:
        """Add a table, on request folded away under its title."""
        self.blocks.append({"table": table, "fold": folded and table.title})

    def figure(
        self,
        stem: str,
        draw: Callable[[], Figure],
        caption: str,
        *,
        folded: bool = False,
        wide: bool = False,
    ) -> None:
        """Add a figure, which also becomes a PNG and a PDF file. A wide one scrolls on a phone."""
        with house_style():
            figure = draw()
            files = render(figure)
        self.figures |= {f"figures/{stem}.{kind}": content for kind, content in files.items()}
        block = {"image": base64.b64encode(files["png"]).decode(), "stem": stem, "wide": wide}
        if figure.get_figwidth() > _PHONE_INCHES and not wide:
            with house_style(narrow=True):
                block["narrow"] = base64.b64encode(render(draw(), ("png",))["png"]).decode()
        width = round(100 * figure.get_figwidth())
        self.blocks.append(block | {"width": width, "caption": caption, "fold": folded and caption})

    def fragment(self) -> str:
        """Return the findings and the blocks as HTML for a notebook."""
        return _template("fragment.html").render(page=self)

    def save(self, folder: Path, others: Mapping[str, str | bytes] | None = None) -> Path:
        """Write the page and its files in place of an earlier page's. Others' files move aside."""
        files: dict[str, str | bytes] = {**self.figures, **(others or {})}
        sums = {name: checksum(content) for name, content in files.items()}
        html = _template("page.html").render(page=self, files=sums, version=__version__)

        def differs(name: str) -> bool:
            path = folder / name
            return not path.is_file() or checksum(path.read_bytes()) != sums.get(name)

        earlier = page_files(folder)
        touched = {*earlier, *files, PAGE}
        set_aside(folder, [name for name in touched if not earlier.get(name) and differs(name)])
        write_files(folder, files | {PAGE: html})
        for name in set(earlier) - {*files, PAGE}:
            (folder / name).unlink(missing_ok=True)
        return folder / PAGE


def _template(name: str) -> Template:
    loader = FileSystemLoader(Path(__file__).parent)
    options: Any = {"autoescape": True, "trim_blocks": True, "lstrip_blocks": True}
    return Environment(loader=loader, **options).get_template(name)

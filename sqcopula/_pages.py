"""Self-contained HTML reports."""

import base64
from dataclasses import dataclass, field
from pathlib import Path

from jinja2 import Environment
from matplotlib.figure import Figure

from sqcopula import __version__
from sqcopula._figures import render
from sqcopula._tables import Table


@dataclass
class Page:
    """A report under construction. The template escapes all text."""

    title: str
    blocks: list[dict[str, object]] = field(default_factory=list)
    figures: dict[str, bytes] = field(default_factory=dict)

    def section(self, heading: str, guide: str) -> None:
        """Start a section, with a sentence on how to read it."""
        self.blocks.append({"heading": heading})
        self.text(guide)

    def text(self, text: str, *, warning: bool = False) -> None:
        """Add a paragraph."""
        self.blocks.append({"text": text, "warning": warning})

    def table(self, table: Table, *, folded: bool = False) -> None:
        """Add a table, on request folded away under its title."""
        self.blocks.append({"table": table, "fold": table.title * folded})

    def figure(self, stem: str, figure: Figure, caption: str, *, folded: bool = False) -> None:
        """Add a figure, which also becomes a PNG and a PDF file."""
        files = render(figure)
        self.figures |= {f"figures/{stem}.{kind}": content for kind, content in files.items()}
        image = base64.b64encode(files["png"]).decode()
        width = round(100 * figure.get_figwidth())
        self.blocks.append(
            {"image": image, "width": width, "caption": caption, "fold": caption * folded}
        )

    def files(self) -> dict[str, str | bytes]:
        """Return the page and its figures by file name."""
        template = Path(__file__).with_name("_page.html").read_text(encoding="utf-8")
        environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
        page = environment.from_string(template).render(page=self, version=__version__)
        return {**self.figures, "report.html": page}

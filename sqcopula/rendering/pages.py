"""Self-contained HTML reports."""

import base64
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from jinja2 import Environment
from matplotlib.figure import Figure

from sqcopula.core import __version__
from sqcopula.rendering.files import write_files
from sqcopula.rendering.style import render
from sqcopula.rendering.tables import Table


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
            {
                "image": image,
                "stem": stem,
                "width": width,
                "caption": caption,
                "fold": caption * folded,
            }
        )

    def save(self, folder: Path, others: Mapping[str, str] | None = None) -> Path:
        """Write the page, its figures and any other files, in place of an earlier report's."""
        template = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
        environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
        html = environment.from_string(template).render(page=self, version=__version__)
        path = folder / "report.html"
        # The earlier page names its figures, so that no file of the user's is ever removed.
        earlier = path.read_text("utf-8", "replace") if path.is_file() else ""
        write_files(folder, {**self.figures, **(others or {}), path.name: html})
        for stem in re.findall(r'data-figure="(\w+)"', earlier):
            for name in {f"figures/{stem}.png", f"figures/{stem}.pdf"} - set(self.figures):
                (folder / name).unlink(missing_ok=True)
        return path

"""Settings of the site that `make docs` builds. Its source is the root of the repository."""

import re
import subprocess
import sys
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

from sqcopula import __version__

project = "sqcopula"
release = __version__
root_doc = "README"
include_patterns = ["README.md", "docs/**.md", "results/tables/*.md", "results/experiments/*.md"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_fence_as_directive = ["math"]  # The form that GitHub typesets too.
myst_heading_anchors = 3

default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # The docstrings give the types.
# What comes from scikit-learn is in its own manual.
autodoc_default_options = {
    "members": True,
    "inherited-members": "BaseEstimator,RegressorMixin,_MetadataRequester,BaseException,Generic",
    "exclude-members": "set_fit_request,set_predict_request,set_score_request",
}
napoleon_custom_sections = [("Attributes", "params_style")]  # A line may name several.
napoleon_use_param = False
napoleon_use_rtype = False

html_theme = "furo"
html_title = f"sqcopula {release}"
html_show_copyright = False
html_copy_source = False
html_math_renderer = "mathml"

_CONFIGS = Path(__file__).parents[1] / "configs"


def _complete_page(app: Sphinx, name: str, source: list[str]) -> None:
    """Add what a page needs on the site, and not in the repository."""
    if name == "README":
        source[0] += _navigation(source[0])
    elif name == "docs/reference/commands":
        source[0] += _commands()
    elif name == "docs/reference/settings":
        source[0] += _config_files()
    elif name.startswith("results/"):
        title = re.sub(r"_|(?<=table)(?=\d)", " ", Path(name).name).capitalize()
        source[0] = f"---\norphan: true\n---\n# {title}\n\n{source[0]}"


def _navigation(readme: str) -> str:
    """List the pages of the README's table of documentation."""
    pages = re.findall(r"^\| \[(.+?)\]\((docs/.+?)\)", readme, re.MULTILINE)
    entries = "\n".join(f"{title} <{path}>" for title, path in pages)
    return f"\n```{{toctree}}\n:hidden:\n{entries}\n```\n"


def _commands() -> str:
    sections = []
    for command in re.findall(r"^    (\w+) ", _help(), re.MULTILINE):
        sections.append(f"## {command}\n\n```text\n{_help(command)}```")
    return "\n" + "\n\n".join(sections)


def _help(*command: str) -> str:
    words = [sys.executable, "-m", "sqcopula", *command, "--help"]
    return subprocess.check_output(words, text=True)


def _config_files() -> str:
    sections = []
    for group in sorted(path for path in _CONFIGS.iterdir() if path.is_dir()):
        sections.append(f"## {group.name}")
        for file in sorted(group.glob("*.yaml")):
            sections.append(f"`{group.name}={file.stem}`")
            sections.append(f"```yaml\n{file.read_text('utf-8')}```")
    return "\n" + "\n\n".join(sections)


def _write_formula(writer: HTML5Translator, formula: nodes.Element) -> None:
    """Typeset a formula as MathML, which needs no script and no network."""
    display = "block" if isinstance(formula, nodes.math_block) else "inline"
    mathml = convert(formula.astext(), display=display)
    if display == "block":
        mathml = f'<div style="overflow-x: auto; padding: 0.5em 0">{mathml}</div>'
    writer.body.append(mathml)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    """Register the above with Sphinx."""
    app.connect("source-read", _complete_page)
    app.add_html_math_renderer("mathml", (_write_formula, None), (_write_formula, None))

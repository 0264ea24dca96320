"""The examples and links of the README and the docs."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SMALLER = {
    "simulate": ["replications=2", "n_jobs=1"],
    "tables": ["replications=2", "n_jobs=1"],
    "analyze": ["--bootstrap", "2", "--workers", "1"],
}


def blocks(page, language):
    pattern = rf"(?<!not run -->\n)```{language}\n(.*?)```"
    return "\n".join(re.findall(pattern, page.read_text(encoding="utf-8"), re.DOTALL))


def pages_with(language, word):
    return [pytest.param(page, id=page.name) for page in PAGES if word in blocks(page, language)]


@pytest.fixture(autouse=True)
def scratch_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("examples", "sqcopula"):
        Path(name).symlink_to(ROOT / name)


@pytest.mark.parametrize("page", pages_with("python", "import"))
def test_python_examples_run_and_print_no_nan(page, capsys):
    exec(blocks(page, "python"), {})
    printed = capsys.readouterr().out
    assert printed and "nan" not in printed.split()


@pytest.mark.parametrize("page", pages_with("sh", "sqcopula "))
def test_commands_succeed(page, cli):
    for line in re.findall(r"^sqcopula (.*)", blocks(page, "sh"), re.MULTILINE):
        arguments = shlex.split(line, comments=True)
        code, printed = cli(*arguments, *SMALLER.get(arguments[0], []))
        assert code == 0, printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w ]", "", each).replace(" ", "-") for each in headings]

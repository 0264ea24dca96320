"""The examples and links of the README and the docs."""

import os
import re
import shlex
import subprocess
import sysconfig
from pathlib import Path

import pytest

import sqcopula.study

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
WITH_OWN_TEST = ("own-study.md", "regression-check.md")
SMALLER = {
    "simulate": ["replications=2", "n_jobs=1"],
    "tables": ["replications=2", "n_jobs=1"],
    "analyze": ["--bootstrap", "0", "--workers", "1", "--levels", "0.9"],
}


def blocks(page, language):
    pattern = rf"(?<!not run -->\n)```{language}\n(.*?)```"
    return "\n".join(re.findall(pattern, page.read_text(encoding="utf-8"), re.DOTALL))


def pages_with(language, word):
    pages = [page for page in PAGES if page.name not in WITH_OWN_TEST]
    return [pytest.param(page, id=page.name) for page in pages if word in blocks(page, language)]


@pytest.fixture(autouse=True)
def scratch_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("examples", "sqcopula"):
        Path(name).symlink_to(ROOT / name)


@pytest.mark.parametrize("page", pages_with("python", "import"))
def test_python_examples_run_and_print_no_nan(page, capsys):
    exec(blocks(page, "python"), {})
    printed = capsys.readouterr().out
    assert printed
    assert "nan" not in printed.split()


def write_files(page):
    """Create each file that the page shows under its name."""
    for name, text in re.findall(
        r"`(\S+)`:\n\n<!-- file -->\n```\w+\n(.*?)```", page.read_text("utf-8"), re.DOTALL
    ):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


@pytest.mark.usefixtures("needs_r")
@pytest.mark.slow
def test_the_worked_example_goes_from_an_empty_folder_to_r_and_a_real_file(launch):
    page = ROOT / "docs" / "own-study.md"
    write_files(page)
    for name in ("examples", "sqcopula"):  # The reader's folder is empty.
        Path(name).unlink()

    def python(*arguments):
        process = launch(*arguments)
        printed = process.communicate()[0]
        assert process.returncode == 0, printed
        assert "failure" not in printed, printed

    small = ["replications=3", "n_jobs=1"]
    pattern = r"(?<!file -->\n)```(sh|python)\n(.*?)```"
    for language, code in re.findall(pattern, page.read_text("utf-8"), re.DOTALL):
        if language == "python":
            python("-c", code)
        for _, *words in map(shlex.split, code.splitlines() if language == "sh" else []):
            if words[0] == "simulate":
                words += small
            python("-m", "sqcopula", *words)
    claims, health = (Path("outputs", n, "report.html").read_text() for n in ("claims", "health"))
    assert all(word in claims for word in ("Nearest neighbours", "worst_error", "two of which"))
    assert Path("outputs/claims/figures/against_dgp_interaction.png").exists()
    assert Path("outputs/plasmode/figures/points_1.png").exists()
    assert "| 20.9 |" in Path("outputs/table3/comparison.md").read_text("utf-8")
    assert "(pinball) of quantreg" in health
    assert "conditional on the file health.csv" in health


@pytest.mark.parametrize("page", pages_with("sh", "sqcopula "))
@pytest.mark.slow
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
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


@pytest.mark.parametrize(("module", "page"), [(sqcopula, "python"), (sqcopula.study, "study")])
def test_the_reference_has_every_public_name(module, page):
    text = (ROOT / "docs" / "reference" / f"{page}.md").read_text("utf-8")
    assert sorted(re.findall(r"^\.\. auto\w+:: [\w.]+\.(\w+)$", text, re.MULTILINE)) == sorted(
        module.__all__
    )


@pytest.mark.slow
def test_the_regression_check_s_example_passes_and_then_fails(monkeypatch, tmp_path):
    page = ROOT / "docs" / "regression-check.md"
    write_files(page)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    monkeypatch.setenv("TMPDIR", str(tmp_path))

    def shell(script, folder="."):
        return subprocess.run(["sh", "-ec", script], cwd=folder, capture_output=True, text=True)

    (commands,) = re.findall(r"(?<!file -->\n)```sh\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    identity = "git config user.name test; git config user.email test@example.org"
    baseline = shell(f"git init; {identity}\n{commands}\ngit clone . ci")
    assert baseline.returncode == 0, baseline.stderr
    assert shell("sh ../check.sh", "ci").returncode == 0
    source = Path("ci/study/shrunk.py")
    source.write_text(source.read_text().replace("0.9", "0.8"))
    changed = shell("sh ../check.sh", "ci")
    assert changed.returncode == 1
    assert changed.stdout.endswith(blocks(page, "text")), changed.stdout

import textwrap

import pytest


@pytest.fixture
def plugins(tmp_path):
    """Write files into a folder of plug-ins; gives the options that point to it."""

    def write(files, name="it's mine"):
        for path, text in files.items():
            (tmp_path / name / path).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name / path).write_text(textwrap.dedent(text), encoding="utf-8")
        return ["--config-dir", tmp_path / name]

    return write


@pytest.fixture
def simulate(cli, tmp_path):
    """Run a tiny study into ``out``; the arguments take the place of these settings."""

    def run(*arguments, folder="out"):
        given = {str(each).partition("=")[0] for each in arguments}
        small = [s for s in ("n=50", "replications=4", "n_jobs=1") if s.split("=")[0] not in given]
        return cli("simulate", "-m", *small, f"output_dir={tmp_path / folder}", *arguments)

    return run

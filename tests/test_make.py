"""The Makefile's environment. A stand-in for pip keeps these tests off the network."""

import os
import shutil
import subprocess
import sys
import venv

import pytest

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("make"), reason="needs make")]


@pytest.fixture
def make(root, tmp_path, monkeypatch):
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(root / name, tmp_path)
    (tmp_path / "sqcopula").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MAKEFLAGS", raising=False)
    monkeypatch.delenv("PYTHON", raising=False)

    def run(*arguments):
        command = ["make", "INSTALL=true", *arguments, ".venv/base"]
        return subprocess.run(command, capture_output=True, text=True)

    return run


def own_package(folder):
    (site,) = folder.glob("lib/*/site-packages")
    (site / "mine.py").write_text("")
    return site / "mine.py"


@pytest.mark.parametrize("arguments", [[], [f"PYTHON={os.path.realpath(sys.executable)}"]])
def test_a_user_s_packages_stay(arguments, make, tmp_path):
    venv.create(tmp_path / ".venv", symlinks=True)
    package = own_package(tmp_path / ".venv")
    assert make(*arguments).returncode == 0
    assert package.exists()
    assert subprocess.run([".venv/bin/python", "-c", "import mine, pip"]).returncode == 0


def test_a_first_try_with_the_wrong_python_is_moved_aside(make, tmp_path):
    venv.create(tmp_path / ".venv", symlinks=True)
    own_package(tmp_path / ".venv")
    python = tmp_path / ".venv" / "bin" / "python"
    python.unlink()
    python.write_text('#!/bin/sh\n[ "$1" = -V ] && echo Python 3.9.2\n')
    python.chmod(0o755)
    assert "needs Python 3.11" in make(f"PYTHON={python}").stdout
    assert "Moved .venv" in make(f"PYTHON={sys.executable}").stdout
    assert (tmp_path / ".venv" / "base").exists()
    assert list(tmp_path.glob(".venv-*/venv/lib/*/site-packages/mine.py"))

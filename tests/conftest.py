import os
import shutil
import subprocess
import sys
from pathlib import Path

# The tests run in several processes, whose small matrices only lose by threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

from sqcopula.cli.main import main

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture(scope="session")
def reference(root):
    return lambda name: pd.read_csv(root / "tests" / "reference" / f"{name}.csv")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def cli(capsys):
    """Run the command in this process; gives its exit code and all that it printed."""

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return code, printed.out + printed.err

    return run


@pytest.fixture(scope="session")
def needs_r():
    """Skip without R and quantreg; but fail where .ci/run has installed them."""
    command = ["Rscript", "-e", "stopifnot(nzchar(system.file(package = 'quantreg')))"]
    if not shutil.which("Rscript") or subprocess.run(command, capture_output=True).returncode:
        (pytest.fail if os.environ.get("REQUIRE_R") else pytest.skip)("R with quantreg is missing")


@pytest.fixture
def launch():
    """Start Python with these arguments in a process of its own, and end it after the test."""
    started = []

    def start(*arguments, **options):
        command = [sys.executable, *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        started.append(subprocess.Popen(command, **pipes | options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def in_this_process(monkeypatch, tmp_path_factory):
    """Spare a test that is not about clean processes the seconds that each takes to start."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr("sqcopula.study.running.executor.isolation_for", lambda *_, **__: None)
    yield
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(
            str(tmp_path_factory.getbasetemp())
        ):
            del sys.modules[name]


@pytest.fixture(autouse=True)
def quick_figures(request, monkeypatch):
    """Build every figure, but spend the time to draw it only in tests that are marked ``draws``."""
    if not request.node.get_closest_marker("draws"):
        blank = {"png": b"png", "pdf": b"pdf"}
        monkeypatch.setattr("sqcopula.rendering.pages.render", lambda *_: blank)

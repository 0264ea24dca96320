"""A timeout holds on a busy machine too, where ending a process takes a while."""

import importlib
import sys
import time

import psutil
import pytest

from sqcopula.study.plugins import isolation

WAITING = """
import pathlib, subprocess, sys

def wait_for_a_program(seconds):
    subprocess.run([sys.executable, "-c", f"import time; time.sleep({seconds})"])
    pathlib.Path("went on").touch()
    return "answer"
"""

pytestmark = pytest.mark.slow


@pytest.fixture
def answer_after(tmp_path, monkeypatch):
    (tmp_path / "waiting.py").write_text(WAITING)
    monkeypatch.syspath_prepend(tmp_path)
    function = importlib.import_module("waiting").wait_for_a_program
    run = isolation.Isolation(tmp_path.name, sys.path, str(tmp_path), {})

    def answer(seconds, timeout):
        process = isolation._acquire(run, [])
        process.call(function, 0)  # The start counts against no call.
        (tmp_path / "went on").unlink()
        return process.call(function, seconds, timeout=timeout)

    yield answer
    isolation.end_processes(run)
    del sys.modules["waiting"]


def test_a_fit_does_not_go_on_when_its_program_is_killed(answer_after, tmp_path, monkeypatch):
    kill = psutil.Process.kill

    def kill_slowly(process):
        kill(process)
        time.sleep(1)

    monkeypatch.setattr(psutil.Process, "kill", kill_slowly)
    with pytest.raises(TimeoutError):
        answer_after(600, timeout=1)
    assert not (tmp_path / "went on").exists()


def test_an_answer_after_the_timeout_is_not_taken(answer_after, monkeypatch):
    end = isolation.end_with_descendants

    def end_late(pid):
        time.sleep(2)
        end(pid)

    monkeypatch.setattr(isolation, "end_with_descendants", end_late)
    with pytest.raises(TimeoutError):
        answer_after(1, timeout=0.1)

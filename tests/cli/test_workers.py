"""The real command, with processes that come and go. All must give one summary.csv."""

import json
import os
import signal
import subprocess
import time

import psutil
import pytest
from distributed import LocalCluster

from sqcopula.cli.main import main

pytestmark = pytest.mark.slow

STUDY = ["simulate", "-m", "dgp=gc,cf", "n=2000", "replications=200", "estimators=[zilqr,proposed]"]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one_worker")
    assert main([*STUDY, "n_jobs=1", f"output_dir={folder}"]) == 0
    return (folder / "summary.csv").read_bytes()


@pytest.fixture
def study(launch, tmp_path):
    command = ["-m", "sqcopula", *STUDY, f"output_dir={tmp_path}"]
    # A shell's background job ignores Ctrl-C, and its children would inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda *more: launch(*command, *more, start_new_session=True)
    signal.signal(signal.SIGINT, before)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def wait_for_new_work(folder):
    def stored():
        return {(top, name) for top, _, names in os.walk(folder / "cells") for name in names}

    before = stored()
    wait_for(lambda: any(name.endswith(".npz") for _, name in stored() - before))


def finish(process, code=0):
    printed = process.communicate(timeout=150)[0]
    assert process.returncode == code, printed
    return printed


def test_a_run_survives_ctrl_c_kill_and_a_dead_worker(study, expected, tmp_path):
    run = study("n_jobs=2")
    wait_for_new_work(tmp_path)
    os.killpg(run.pid, signal.SIGINT)
    printed = finish(run, 130)
    assert "resume" in printed
    assert "Traceback" not in printed

    run = study("n_jobs=2")
    wait_for_new_work(tmp_path)
    run.kill()
    finish(run, -signal.SIGKILL)  # This ends only once the orphaned workers have closed the pipe.

    run = study("n_jobs=2")
    wait_for_new_work(tmp_path)
    next(c for c in psutil.Process(run.pid).children() if "LokyProcess" in str(c.cmdline())).kill()
    assert "A worker died" in finish(run, 1)

    assert "400/400" not in finish(study("n_jobs=1"))
    assert (tmp_path / "summary.csv").read_bytes() == expected


def test_two_runs_share_a_folder(study, expected, tmp_path):
    for run in [study("n_jobs=1"), study("n_jobs=2")]:
        assert "damaged" not in finish(run)
    assert (tmp_path / "summary.csv").read_bytes() == expected


def test_dask_scheduler_outlives_the_loss_of_a_worker(study, launch, expected, tmp_path):
    contact = tmp_path / "scheduler.json"
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", contact]
    quiet = {"stdout": subprocess.DEVNULL, "cwd": tmp_path}
    launch(
        "-m",
        "distributed.cli.dask_scheduler",
        *shared,
        "--port",
        0,
        "--dashboard-address",
        "127.0.0.1:0",
        **quiet,
    )
    workers = [
        launch("-m", "distributed.cli.dask_worker", *shared, "--no-nanny", "--nthreads", 1, **quiet)
        for _ in range(2)
    ]
    wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
    run = study("backend=dask", f"backend.address={json.loads(contact.read_text())['address']}")
    wait_for_new_work(tmp_path)
    workers[0].kill()
    assert run.poll() is None
    finish(run)
    assert (tmp_path / "summary.csv").read_bytes() == expected


def test_dask_starts_a_cluster_in_a_script_with_no_main_guard(launch, expected, tmp_path):
    (tmp_path / "script.py").write_text(
        "from sqcopula.study import Backend, load_cells, run_study\n"
        f"cells = load_cells(*{STUDY[2:]})\n"
        "print(len(run_study(cells, output_dir='out', n_jobs=2, backend=Backend(name='dask'))))"
    )
    assert finish(launch("script.py", cwd=tmp_path)).split()[-1] == "12"
    assert (tmp_path / "out" / "summary.csv").read_bytes() == expected


def test_a_lone_dask_worker_does_all_the_work(simulate, monkeypatch):
    monkeypatch.setattr("sqcopula.study.running.estimator.Estimator.fit", None)  # Here alone.
    assert "Failed fits: 0." in simulate("backend=dask", "n_jobs=1")[1]


def test_a_task_that_keeps_killing_its_worker_stops_the_run(simulate, tmp_path):
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        memory_limit="600MB",
        host="127.0.0.1",
        dashboard_address=None,
        silence_logs=50,
    ) as cluster:
        dask = [
            "backend=dask",
            f"backend.address={cluster.scheduler_address}",
            "backend.timeout=20",
        ]
        code, printed = simulate("n=50,4000000", "replications=2", *dask)
    assert code == 1
    assert "for lack of memory" in printed
    assert list(tmp_path.glob("out/cells/fits/*/*/*.npz"))


@pytest.mark.parametrize(
    ("backend", "name"), [("dask", "SIGINT"), ("local", "SIGTERM"), ("local", "SIGHUP")]
)
def test_a_signal_ends_a_run_without_a_traceback(backend, name, study, tmp_path):
    run = study(f"backend={backend}", "n_jobs=2", "replications=2000")
    wait_for_new_work(tmp_path)
    os.killpg(run.pid, getattr(signal, name))
    printed = finish(run, 130)
    assert "resume" in printed
    assert "Traceback" not in printed


def test_importing_the_queue_s_library_leaves_ctrl_c_to_the_command(launch):
    script = (
        "import signal; from sqcopula.study.running.clusters import queued_cluster\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "try: queued_cluster({'no_such_argument': 1}, 1).__enter__()\n"
        "except ValueError: print(signal.getsignal(signal.SIGINT).__name__)"
    )
    assert finish(launch("-c", script)).split()[-1] == "default_int_handler"

import json
import shutil

import pytest

from sqcopula import InputError
from sqcopula.study import read_summary, run_study
from sqcopula.study.results.report import write_report
from sqcopula.study.running import runner
from sqcopula.study.settings.plan import load_cells

TINY = ["n=50", "replications=4"]


def run(folder, *overrides):
    return run_study(load_cells(*TINY, *overrides), output_dir=folder, n_jobs=1)


def test_finished_cells_are_not_run_again(tmp_path, monkeypatch):
    first = run(tmp_path)
    monkeypatch.delattr(runner, "_run_batch")
    assert run(tmp_path).equals(first)


@pytest.mark.parametrize(
    "change",
    [
        "seed=2",
        "delta=0.1",
        "grid.points=11",
        "grid.weights=density",
        "fit=fc",
        "dgp.y_margin=[1,1]",
        "protocol.bandwidth=0.3",
        "protocol.pairing=recycled",
        "protocol.magnitude_parameter=held",
        "protocol.zilqr_level=unscaled",
        "protocol.ecdf_offset=1",
        "protocol.clip=0.01",
    ],
)
def test_a_changed_setting_gives_new_numbers(change, tmp_path):
    assert not run(tmp_path)["imse"].equals(run(tmp_path, change)["imse"])


@pytest.mark.parametrize(
    "damage",
    [
        lambda b: b[:100],
        lambda b: b"",
        lambda b: b"[]",
        lambda b: b.replace(b'"imse": 0', b'"imse": 1'),
    ],
)
def test_a_damaged_file_is_recomputed_with_a_warning(damage, tmp_path):
    first = run(tmp_path)
    (path,) = tmp_path.glob("cells/*.json")
    path.write_bytes(damage(path.read_bytes()))
    with pytest.warns(UserWarning, match="damaged"):
        assert run(tmp_path).equals(first)


def test_a_result_records_its_provenance_and_later_formats_are_refused(tmp_path):
    run(tmp_path, "seed=5")
    (path,) = tmp_path.glob("cells/*.json")
    document = json.loads(path.read_text())
    assert document["content"]["settings"].items() >= {"seed": 5, "dgp.p0": 0.1}.items()
    assert {"sqcopula", "source", "numpy"} <= set(document["content"]["versions"])
    path.write_text(json.dumps(document | {"format_version": 99}))
    with pytest.raises(InputError, match="later release"):
        run(tmp_path, "seed=5")


def test_a_folder_of_format_1_opens_whole(root, tmp_path):
    """The folder is frozen: a later format must read it, never rewrite it."""
    folder = shutil.copytree(root / "tests" / "released" / "5618645" / "cell", tmp_path / "old")
    assert read_summary(folder).shape == (2, 20)
    page = write_report(folder).read_text()
    assert (
        'data-figure="cell_1"' in page and f"{1000 * read_summary(folder)['imse'][0]:.2f}" in page
    )

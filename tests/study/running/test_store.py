import json

import pytest

from sqcopula import InputError
from sqcopula.study import load_cells, read_replications, run_study
from sqcopula.study.running.estimator import Estimator

TINY = ["n=50", "replications=4"]


def run(folder, *overrides):
    return run_study(load_cells(*TINY, *overrides), output_dir=folder, n_jobs=1)


@pytest.fixture
def fits(monkeypatch):
    made = []
    fit = Estimator.fit

    def counted(self, sample):
        made.append(self.name)
        return fit(self, sample)

    monkeypatch.setattr(Estimator, "fit", counted)
    return made


def test_only_what_is_new_is_computed(tmp_path, fits):
    first = run(tmp_path)
    assert run(tmp_path).equals(first)
    assert len(fits) == 8
    for overrides, new in [
        (["estimators=[zilqr,proposed]"], []),
        (["estimators=[zilqr]"], []),
        (["grid.weights=density"], []),
        (["estimators=[linear,zilqr]"], ["linear"] * 4),
        (["fit=fc,gf"], ["proposed"] * 8),
        (["seed=2", "fit=fc,gf", "estimators=[zilqr,proposed]"], ["zilqr"] * 4 + ["proposed"] * 8),
    ]:
        fits.clear()
        run(tmp_path, *overrides)
        assert sorted(fits) == sorted(new)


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
@pytest.mark.slow
def test_a_changed_setting_gives_new_numbers(change, tmp_path):
    assert not run(tmp_path)["imse"].equals(run(tmp_path, change)["imse"])


@pytest.mark.parametrize(
    "damage",
    [lambda b: b[:100], lambda b: b"", lambda b: b"[]", lambda b: b[:900] + b"spoilt" + b[906:]],
)
def test_a_damaged_file_is_recomputed_with_a_warning(damage, tmp_path):
    first = run(tmp_path)
    path = next(tmp_path.glob("cells/fits/*/*/*.npz"))
    path.write_bytes(damage(path.read_bytes()))
    with pytest.warns(UserWarning, match="damaged"):
        assert run(tmp_path).equals(first)


def test_a_result_records_its_provenance(tmp_path):
    run(tmp_path, "seed=5")
    (path,) = tmp_path.glob("cells/*.json")
    document = json.loads(path.read_text())
    assert document["content"]["settings"].items() >= {"seed": 5, "dgp.p0": 0.1}.items()
    assert {"sqcopula", "source", "numpy"} <= set(document["content"]["versions"])


def test_a_later_format_is_refused(tmp_path):
    run(tmp_path)
    (path,) = tmp_path.glob("cells/*.json")
    document = json.loads(path.read_text())
    path.write_text(json.dumps(document | {"format_version": 99}))
    with pytest.raises(InputError, match="later release"):
        read_replications(tmp_path)


def test_replications_add_up_to_the_summary(tmp_path):
    summary = run(tmp_path, "delta=0.3,0.4", "measures=[pinball]")
    rows = read_replications(tmp_path)
    keys = ["protocol", "dgp", "fit", "n", "p0", "delta", "tau", "estimator"]
    assert len(rows) == 4 * len(summary)
    assert not rows.duplicated([*keys, "replication"]).any()
    means = rows.groupby(keys)[["ise", "pinball"]].mean().to_numpy()
    assert means == pytest.approx(summary.sort_values(keys)[["imse", "pinball"]].to_numpy())
    assert (rows["seconds"] > 0).all()
    assert "seconds" not in summary

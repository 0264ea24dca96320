"""A rerun equals a run from nothing, whatever was edited in between."""

import random
import sys
import textwrap
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sqcopula.study import Component, load_cells, read_replications, read_summary, run_study

NOTEBOOK = """
    import random
    import numpy as np

    class Design:
        support = (0, 1)
        def sample(self, n, rng):
            return rng.random(n), np.random.random(n) * {scale}
        def quantile(self, x, levels):
            return np.tile(levels * {scale}, (len(x), 1))

    def level_of(noise):
        return {value} + 1e-9 * noise

    class Model:
        def __init__(self, quantile, random_state=None):
            self.rng = np.random.default_rng(random_state)
        def fit(self, X, y):
            self.value = level_of(self.rng.random() + np.random.random() + random.random())
        def predict(self, X):
            return np.full(len(X), self.value)
"""
READERS = """
    from pathlib import Path
    import numpy as np
    import my_package

    HERE = Path(__file__).parent
    AMOUNTS = np.loadtxt(HERE / "amounts.csv")

    class Design:
        support = (0, 1)
        def sample(self, n, rng):
            return rng.random(n), rng.choice(AMOUNTS, n)
        def quantile(self, x, levels):
            return np.tile(np.quantile(AMOUNTS, levels, method="inverted_cdf"), (len(x), 1))

    class Model:
        def fit(self, X, y):
            self.y = y * my_package.FACTOR + float((HERE / "shift.txt").read_text())
        def predict(self, X, quantiles):
            return np.tile(np.quantile(self.y, quantiles), (len(X), 1))

    def scaled(fit):
        return fit.estimates[0] * float((HERE / "unit.txt").read_text())
"""


@pytest.mark.slow
def test_classes_of_a_notebook_are_seeded_and_may_be_redefined(tmp_path, monkeypatch, capsys):
    for name in ("Design", "Model", "level_of"):
        monkeypatch.setattr(sys.modules["__main__"], name, None, raising=False)
    cell = replace(
        load_cells("n=20", "replications=4", "levels=[0.5]")[0],
        dgp=Component(name="Mine", target="__main__.Design"),
        estimators=(Component(name="mine", target="__main__.Model"),),
    )

    def run(**values):
        exec(textwrap.dedent(NOTEBOOK.format(**values)), vars(sys.modules["__main__"]))
        return run_study([cell], output_dir=tmp_path, n_jobs=1)["imse"][0], capsys.readouterr().err

    before = random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002
    first, _ = run(scale=2, value=3)
    again, said = run(scale=2, value=3)
    assert first == again == pytest.approx(4)
    assert "made 0 fits, and reused 4" in said
    imse, said = run(scale=2, value=4)
    assert imse == pytest.approx(9)
    assert "its code has changed" in said
    imse, said = run(scale=6, value=4)
    assert imse == pytest.approx(1)
    assert "the design's code has changed" in said
    assert before == (random.getstate(), np.random.get_state()[1].tolist())  # noqa: NPY002


@pytest.mark.slow
def test_an_edit_to_anything_that_a_plug_in_reads_is_noticed(
    simulate, plugins, tmp_path, monkeypatch
):
    files = {
        "readers.py": READERS,
        "amounts.csv": "\n".join(map(str, range(100))),
        "shift.txt": "0",
        "unit.txt": "1",
        "elsewhere/my_package/__init__.py": "FACTOR = 1",
        "dgp/own.yaml": "{name: Own, _target_: readers.Design}",
        "estimators/own.yaml": "own: {_target_: readers.Model}",
        "measures/scaled.yaml": "scaled: {_target_: readers.scaled}",
    }
    study = [*plugins(files), "dgp=own", "estimators=[own]", "measures=[scaled]", "levels=[0.5]"]
    monkeypatch.syspath_prepend(study[1] / "elsewhere")
    simulate(*study)
    history = [read_replications(tmp_path / "out")]
    for name, text, reason, expected in [
        ("shift.txt", "5", "an estimate differs", lambda old: old + 5),
        ("unit.txt", "2", "the measure scaled differs", lambda old: 2 * old),
        ("elsewhere/my_package/__init__.py", "FACTOR = 3", "code has", lambda old: 3 * old - 20),
        ("amounts.csv", "\n".join(map(str, range(1, 101))), "design draws", lambda old: old + 6),
    ]:
        plugins({name: text})
        assert reason in simulate(*study)[1]
        history.append(read_replications(tmp_path / "out"))
        assert np.allclose(history[-1]["scaled"], expected(history[-2]["scaled"]))
    simulate(*study, folder="from_nothing")
    assert read_summary(tmp_path / "out").equals(read_summary(tmp_path / "from_nothing"))
    for number, replications in enumerate(history[:-1], start=1):  # Nothing was destroyed.
        kept = read_replications(tmp_path / "out" / "earlier" / f"{number:03}")
        pd.testing.assert_frame_equal(kept, replications)


def test_fresh_makes_all_fits_again_and_keeps_the_stored_ones(simulate, tmp_path):
    assert "made 8 fits, and reused 0" in simulate()[1]
    stored = set(tmp_path.rglob("*.npz"))
    assert "made 4 fits, and reused 8" in simulate("replications=6")[1]
    assert "made 12 fits, and reused 0" in simulate("replications=6", "--fresh")[1]
    assert stored < set(tmp_path.rglob("*.npz"))

import numpy as np
import pytest

from sqcopula.study import run_study
from sqcopula.study.results.scores import MEASURES, score
from sqcopula.study.settings.plan import load_cells


def test_scores_by_hand():
    found = score(np.array([[1.0, 0], [3, 0]]), np.array([0.0, 1]), np.array([0.75, 0.25]))
    assert [found[measure] for measure in MEASURES] == [4.0, 3.25, 0.75]


def test_standard_errors_are_the_jackknife(rng):
    estimates, truth, weights = rng.random((12, 5)), rng.random(5), np.full(5, 0.2)
    found = score(estimates, truth, weights)
    without = [score(np.delete(estimates, i, axis=0), truth, weights) for i in range(12)]
    for measure in MEASURES:
        expected = np.sqrt(11 * np.var([each[measure] for each in without]))
        assert found[f"{measure}_se"] == pytest.approx(expected)


def test_standard_errors_match_the_spread_of_repeated_studies(tmp_path):
    cells = load_cells(
        "n=100", "replications=60", "seed=range(60)", "estimators=[zilqr]", "protocol=published"
    )
    summary = run_study(cells, output_dir=tmp_path, n_jobs=1)
    for _, studies in summary.groupby("tau"):
        for measure in MEASURES:
            claimed = np.sqrt(np.mean(studies[f"{measure}_se"] ** 2))
            assert claimed == pytest.approx(studies[measure].std(), rel=0.3)

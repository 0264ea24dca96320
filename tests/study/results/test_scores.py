import numpy as np
import pandas as pd
import pytest

from sqcopula.study import load_cells, run_study
from sqcopula.study.results.contrasts import ratio_of_means
from sqcopula.study.results.scores import MEASURES, score


def test_scores_by_hand():
    found = score(np.array([[1.0, 0], [3, 0]]), np.array([0.0, 1]), np.array([0.75, 0.25]))
    assert [found[measure] for measure in MEASURES] == [4.0, 3.25, 0.75]


def test_standard_errors_are_the_jackknife(rng):
    estimates = rng.random((12, 5))
    truth = rng.random(5)
    weights = np.full(5, 0.2)
    found = score(estimates, truth, weights)
    without = [score(np.delete(estimates, i, axis=0), truth, weights) for i in range(12)]
    for measure in MEASURES:
        expected = np.sqrt(11 * np.var([each[measure] for each in without]))
        assert found[f"{measure}_se"] == pytest.approx(expected)


@pytest.fixture(scope="module")
def repeated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("studies")
    settings = "n=100 replications=30 seed=range(50) levels=[0.7,0.9]"
    cells = load_cells(
        *settings.split(),
        "measures=[pinball,calibration]",
        "grid.points=11",
        "measures.pinball.rows=100",
        "measures.calibration.rows=100",
    )
    return run_study(cells, output_dir=folder, n_jobs=1), pd.read_csv(folder / "contrasts.csv")


@pytest.mark.slow
def test_standard_errors_match_the_spread_of_repeated_studies(repeated):
    for _, studies in repeated[0].groupby(["tau", "estimator"]):
        # The jackknife overstates the error of a squared bias that is near zero.
        for measure in ("imse", "ivar", "pinball", "calibration"):
            claimed = np.sqrt(np.mean(studies[f"{measure}_se"] ** 2))
            assert claimed == pytest.approx(studies[measure].std(), rel=0.3)
        assert studies["calibration"].mean() == pytest.approx(studies["tau"].mean(), abs=0.015)


def test_paired_intervals_match_the_spread_of_repeated_studies(repeated):
    summary, contrasts = repeated
    for tau, studies in contrasts.groupby("tau"):
        imse = summary[summary["tau"] == tau].groupby("estimator")["imse"].mean()
        truth = imse["proposed"] / imse["zilqr"]
        assert np.sqrt(np.mean(studies["ratio_se"] ** 2)) == pytest.approx(
            studies["ratio"].std(), rel=0.3
        )
        assert ((studies["lower"] < truth) & (truth < studies["upper"])).mean() > 0.85


def test_pairing_removes_what_the_estimators_share(rng):
    shared = rng.exponential(size=500)
    found = ratio_of_means(2 * shared, np.append(shared[:-1], np.nan))
    assert [found[key] for key in ("lower", "upper", "pairs")] == pytest.approx([2, 2, 499])


@pytest.mark.slow
def test_errors_of_band_measures_match_the_spread_of_repeated_studies(tmp_path):
    settings = "dgp=linear n=60 replications=4 seed=range(20) estimators=[zilqr] levels=[0.8]"
    cells = load_cells(*settings.split(), "measures=[bands]", "measures.bands.resamples=19")
    studies = run_study(cells, output_dir=tmp_path, n_jobs=1)
    for measure in ("coverage", "width"):
        claimed = np.sqrt(np.mean(studies[f"{measure}_se"] ** 2))
        assert claimed == pytest.approx(studies[measure].std(), rel=0.4)
    assert 0.8 < studies["coverage"].mean() < 0.97

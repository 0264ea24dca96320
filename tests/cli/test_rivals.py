"""A rival that fails where it is measured, or that estimates no quantiles, does not win unseen."""

import pandas as pd
import pytest

from sqcopula.study import read_summary

pytestmark = pytest.mark.usefixtures("in_this_process")

PICKY = """
    import numpy as np

    class Model:
        def __init__(self, picky):
            self.picky = picky
        def fit(self, X, y):
            self.y, self.known = y, set(X["kind"])
        def predict(self, X, quantiles):
            if self.picky and len(X) > 101 and set(X["kind"]) - self.known:
                raise ValueError("a new category")
            return np.tile(np.quantile(self.y, quantiles), (len(X), 1))

    def broken(fit):
        raise ValueError("no value")
"""
BOOSTING = "_target_: sklearn.ensemble.GradientBoostingRegressor, level_parameter: alpha"


@pytest.fixture
def study(plugins, rng):
    rows = pd.DataFrame({"kind": ["rare"] * 4 + ["a", "b"] * 148, "y": rng.exponential(size=300)})
    files = {
        "picky.py": PICKY,
        "rows.csv": rows.to_csv(index=False),
        "estimators/picky.yaml": "picky: {_target_: picky.Model, picky: true}",
        "estimators/plain.yaml": "plain: {_target_: picky.Model, picky: false}",
        "measures/broken.yaml": "broken: {_target_: picky.broken}",
    }
    design = ["dgp=file", "dgp.path=rows.csv", "dgp.outcome=y", "dgp.covariates=[kind]"]
    return [*plugins(files), *design, "estimators=[picky,plain]", "n=40", "replications=30"]


def test_failures_on_new_rows_are_counted_shown_and_left_out_of_ratios(
    study, simulate, cli, tmp_path
):
    code, printed = simulate(*study, "levels=[0.5]")
    out = tmp_path / "out"
    (count,) = pd.read_csv(out / "problems.csv")["count"]
    assert code == 0
    assert 5 < count < 30
    assert read_summary(out)["pinball_failures"].tolist() == [count, 0]
    assert f"Failed fits: 0. Failed measures: {count}." in printed
    assert f"pinball failed for picky in {count} of 30 replications" in printed
    for name in ("table.md", "measures.md"):
        assert f"| {count} |" in (out / name).read_text("utf-8")
    assert "Scores leave out an estimator's own failures" in (out / "table.md").read_text("utf-8")
    assert pd.read_csv(out / "contrasts.csv")["common_ratio"].tolist() == [1]
    cli("report", out)
    assert "they may flatter it" in (out / "report.html").read_text("utf-8")


def test_a_measure_that_always_fails_is_named_and_fails_the_run(study, simulate, cli, tmp_path):
    code, printed = simulate(*study, "measures=[pinball,broken]", "replications=4")
    assert code == 1
    assert "Every value of the measure broken failed" in printed
    assert cli("report", tmp_path / "out")[0] == 0


@pytest.mark.parametrize("levels", ["[0.5]", "[0.5,0.9]"])
@pytest.mark.parametrize("loss", ["squared_error", "quantile"])
def test_a_rival_that_gives_its_mean_at_every_level_gets_a_warning(
    loss, levels, simulate, plugins, cli, tmp_path
):
    folder = plugins({"estimators/b.yaml": f"b: {{{BOOSTING}, n_estimators: 5, loss: {loss}}}"})
    printed = simulate(*folder, "estimators=[b,zilqr]", f"levels={levels}")[1]
    cli("report", tmp_path / "out")
    for text in (printed, (tmp_path / "out" / "report.html").read_text("utf-8")):
        assert ("b gives the same estimates at different levels" in text) == (loss != "quantile")

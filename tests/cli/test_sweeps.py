"""A sweep shows its answer: against what was swept, over many levels, and at named points."""

import html
from pathlib import Path

import numpy as np
import pytest

from sqcopula.study import load_cells, read_estimates, read_replications
from sqcopula.study.results import sweeps
from sqcopula.study.results.findings import findings
from sqcopula.study.results.summary import read_results
from sqcopula.study.results.view import View

pytestmark = pytest.mark.usefixtures("in_this_process")

SUBJECTS = {
    "subjects.py": """
        import numpy as np

        class Design:
            def __init__(self, slope):
                self.slope = slope
            def sample(self, n, rng):
                X = rng.random((n, 2))
                return X, (rng.random(n) < 0.7) * (1 + self.slope * X[:, 0] + rng.random(n))
            def quantile(self, X, levels):
                return (levels > 0.3) * (1 + self.slope * X[:, :1] + (levels - 0.3) / 0.7)
            def evaluation_points(self):
                return np.array([[0.2, 0.5], [0.5, 0.5], [0.9, 0.1]])

        def power(fit):
            positive = fit.sample.y > 0
            return np.corrcoef(fit.sample.X[positive, 0], fit.sample.y[positive])[0, 1] > 0.3
    """,
    "dgp/subjects.yaml": "{name: Subjects, _target_: subjects.Design, slope: 1}",
    "measures/power.yaml": "power: {_target_: subjects.power}",
}


@pytest.fixture
def study(simulate, plugins, tmp_path):
    """Run the design above; gives the study's view."""

    def run(*settings):
        options = [*plugins(SUBJECTS), "dgp=subjects", "estimators=[linear,zilqr]"]
        code, printed = simulate(*options, *settings)
        assert code == 0, printed
        return View.of(read_results(tmp_path / "out"))

    return run


@pytest.fixture
def report(cli, tmp_path):
    """Write the report; gives its text and the names of its figures."""

    def write():
        assert cli("report", tmp_path / "out")[0] == 0
        page = html.unescape((tmp_path / "out" / "report.html").read_text("utf-8"))
        return page, {path.stem for path in tmp_path.glob("out/figures/*.pdf")}

    return write


@pytest.mark.parametrize("levels", ["[0.5,0.7,0.9]", "19"])
def test_estimators_that_differ_by_rounding_tie(levels, simulate, tmp_path):
    options = ["--config-dir", Path(__file__).parent / "plugins", f"levels={levels}"]
    simulate(*options, "estimators=[twin,zilqr]", "dgp=linear")
    said = " ".join(findings(View.of(read_results(tmp_path / "out"))))
    assert "twin and ZILQR tie" in said
    assert "loses" not in said


def test_a_count_of_levels_is_an_even_grid():
    assert load_cells("levels=19")[0].levels == tuple(k / 100 for k in range(5, 100, 5))


def test_many_levels_are_drawn_as_curves_over_all_of_them(study, report):
    view = study("levels=19")
    (sweep,) = sweeps.sweeps(sweeps.error_score(view), "tau")
    (axes,) = sweeps.draw(sweep, view).axes
    assert [line.get_xdata().max() for line in axes.lines] == [0.95, 0.95]
    assert report()[1] == {"ratios_1", "ratios_against_tau", "against_tau", "points_1"}


def test_a_figure_says_how_many_values_it_leaves_out(study):
    view = study("levels=19")
    (sweep,) = sweeps.sweeps(sweeps.error_score(view), "tau")
    zeros = (view.summary["imse"] == 0).sum()
    assert f"Of 38 values, {zeros} are not drawn" in sweep.caption


def test_tables_average_over_many_levels_and_the_summary_keeps_each(study, tmp_path):
    view = study("levels=19")
    errors = read_replications(tmp_path / "out").groupby(["estimator", "replication"])["ise"].mean()
    assert len(view.summary) == 38
    assert view.averaged.summary["imse"].tolist() == pytest.approx(errors.groupby(level=0).mean())
    assert "averaged over the levels" in (tmp_path / "out" / "table.md").read_text("utf-8")


def test_findings_name_the_ratio_of_averages_and_the_median_ratio(study):
    view = study("levels=99")
    errors = view.summary.pivot_table("imse", "tau", "estimator")
    of_averages = errors["linear"].mean() / errors["ZILQR"].mean()
    median = (errors["linear"] / errors["ZILQR"]).median()
    averaged, by_level, _ = findings(view)
    assert "averaged over the levels" in averaged
    assert float(averaged.split(" has ")[1].split()[0]) == pytest.approx(of_averages, rel=0.01)
    assert "in the median" in by_level
    assert float(by_level.split(" has ")[1].split()[0]) == pytest.approx(median, rel=0.01)


def test_each_named_point_has_its_scores(study, tmp_path):
    scores = study("levels=19").by_point.query("estimator == 'ZILQR'")
    rows = read_estimates(tmp_path / "out", estimator="zilqr")
    errors = rows["estimate"] - rows["truth"]
    biases = errors.groupby([rows["point"], rows["tau"]]).mean()
    np.testing.assert_allclose(scores["imse"], (errors**2).groupby(rows["point"]).mean())
    np.testing.assert_allclose(scores["ibias2"], (biases**2).groupby(level=0).mean())
    np.testing.assert_allclose(
        scores["point_size"], (rows["truth"] ** 2).groupby(rows["point"]).mean()
    )
    assert "3: x0 = 0.9, x1 = 0.1" in (tmp_path / "out" / "points.md").read_text("utf-8")


def test_a_measure_is_drawn_against_the_swept_slope(study, report):
    view = study("dgp.slope=0,0.5,3", "measures=[power]")
    (power,) = sweeps.measure_scores(view)
    (sweep,) = sweeps.sweeps(power, "dgp.slope")
    (axes,) = sweeps.draw(sweep, view).axes
    assert axes.lines[0].get_xdata().tolist() == [0, 0.5, 3]
    assert axes.lines[0].get_ydata()[-1] == 1
    page, figures = report()
    assert {"against_dgp_slope", "against_dgp_slope_power"} <= figures
    assert "The measure power runs from 0 (dgp.slope = 0) to 1.00 (dgp.slope = " in page


def test_levels_swept_one_at_a_time_still_make_one_curve(study, report):
    study("levels=range(0.4,1,0.05)")
    assert "against_tau" in report()[1]

"""The measures and the tables that a referee asks for."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import kendalltau

from sqcopula import TwoPartCopulaRegressor
from sqcopula.rendering.style import legend, panels
from sqcopula.study import CopulaDesign, load_cells, read_replications, read_summary
from sqcopula.study.running.experiment import Experiment

pytestmark = pytest.mark.usefixtures("in_this_process")

MEASURES = """
    def side(fit):
        return "high" if fit.sample.y[0] > 0.3 else "low"

    def flags(fit):
        return {"chose_" + side(fit): 1.0}
"""
FILES = {
    "mine.py": MEASURES,
    "measures/side.yaml": "side: {_target_: mine.side}",
    "measures/flags.yaml": "flags: {_target_: mine.flags}",
}


@pytest.fixture
def text(tmp_path):
    return lambda name: (tmp_path / "out" / name).read_text("utf-8").replace("\\", "")


def lines(markdown):
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in markdown.splitlines()[3:]]


def test_parameters_and_families_are_those_of_a_plain_loop_of_fits(simulate, tmp_path):
    study = ["n=150", "replications=40", "fit.magnitude=parametric", "levels=[0.5,0.9]"]
    assert "Failed fits: 0. Fits" in simulate(*study, "measures=[parameters,families,seconds]")[1]
    summary = read_summary(tmp_path / "out").set_index(["estimator", "tau"])
    ours = summary.loc["proposed", 0.9]
    samples = map(Experiment(load_cells(*study)[0]).draw_sample, range(40))
    options = {"occurrence": "gaussian", "magnitude": "parametric", "magnitude_order": [0]}
    fits = [TwoPartCopulaRegressor(**options, margins="paper").fit(s.X, s.y) for s in samples]
    taus = np.array([np.arcsin(fit.parameters_["occurrence"]["x0"][0]) * 2 / np.pi for fit in fits])
    rmse = np.sqrt(np.mean((taus - 1 / 3) ** 2))
    expected = [taus.mean(), taus.mean() - 1 / 3, taus.std(ddof=1), rmse]
    names = [f"occurrence_tau{end}" for end in ("", "_bias", "_sd", "_rmse")]
    assert ours[names].tolist() == pytest.approx(expected)
    # The jackknife is a second way to the standard errors.
    left_out = np.array([np.delete(taus, i) for i in range(40)])
    statistics = [left_out.std(axis=1, ddof=1), np.sqrt(np.mean((left_out - 1 / 3) ** 2, axis=1))]
    errors = np.sqrt(39 * np.var(statistics, axis=1))
    assert ours[[f"{name}_se" for name in names[2:]]].tolist() == pytest.approx(errors, rel=0.1)
    chosen = pd.Series([fit.summary()["family"].iloc[1] for fit in fits])
    for family, share in chosen.value_counts(normalize=True).items():
        assert ours[f"magnitude_family={family}"] == pytest.approx(share)
    assert summary.loc["zilqr", names].isna().all(axis=None)
    replications = read_replications(tmp_path / "out").query("estimator == 'proposed' & tau == 0.9")
    assert replications["magnitude_family"].tolist() == chosen.tolist()
    assert ours["seconds"] == pytest.approx(replications["seconds"].mean())


@pytest.mark.parametrize("conditioning", ["all", "positive"])
@pytest.mark.parametrize(("family", "tau"), [("clayton", 0.5), ("frank", -0.3), ("gumbel", 0.85)])
def test_the_magnitude_s_true_tau_is_that_of_the_positive_rows(family, tau, conditioning):
    taus = {"occurrence_tau": 0.7, "magnitude_tau": tau, "conditioning": conditioning}
    design = CopulaDesign(occurrence="gaussian", magnitude=family, p0=0.5, **taus)
    x, y = design.sample(400_000, np.random.default_rng(0))
    found = design.kendall_taus["magnitude"]
    assert found == pytest.approx(kendalltau(x[y > 0], y[y > 0]).statistic, abs=0.005)
    assert (found == pytest.approx(tau, abs=0.001)) == (conditioning == "positive")


def test_replications_are_read_where_a_name_occurs_for_one_estimator(simulate, plugins, tmp_path):
    code = "def kind(fit): return type(fit.models[0]).__name__"
    folder = plugins({"kinds.py": code, "measures/kind.yaml": "kind: {_target_: kinds.kind}"})
    assert simulate(*folder, "measures=[kind]")[0] == 0
    assert read_replications(tmp_path / "out")["kind"].nunique() == 2


def test_a_measure_with_both_names_and_numbers_gets_a_warning(simulate, plugins):
    code = "def odd(fit): return 'even' if fit.index % 2 == 0 else 0.5"
    folder = plugins({"odds.py": code, "measures/odd.yaml": "odd: {_target_: odds.odd}"})
    assert "gives both names and numbers" in simulate(*folder, "measures=[odd]")[1]


def test_a_measure_that_does_not_apply_is_empty_and_one_of_the_fit_stands_once(simulate, text):
    printed = simulate("measures=[parameters,pinball]")[1]
    header, _, proposed, zilqr = lines(text("fit_measures.md"))
    assert "fail" not in printed.replace("Failed fits: 0", "")
    assert "τ" not in header
    assert all(proposed)
    assert zilqr[header.index("occurrence_tau")] == ""
    assert len(lines(text("measures.md"))) == 2 + 6


def test_a_user_s_measure_may_give_a_name(simulate, plugins, cli, text, tmp_path):
    study = [*plugins(FILES), "replications=30", "measures=[side,flags]", "estimators=[zilqr]"]
    simulate(*study)
    assert "made 0 fits" in simulate(*study)[1]
    row = read_summary(tmp_path / "out").iloc[0]
    high = (read_replications(tmp_path / "out")["side"] == "high").mean()
    assert (row["side=high"], row["side=low"]) == pytest.approx((high, 1 - high))
    assert row["chose_high_failures"] == pytest.approx(30 * (1 - high))
    assert f"{100 * high:.1f} (" in text("shares.md")
    assert "A mean leaves out the replications" in text("measures.md")
    assert cli("report", tmp_path / "out")[0] == 0


def test_a_name_that_one_run_lacks_has_the_share_zero(simulate, cli, tmp_path):
    study = ["fit=aic", "measures=[families]", "estimators=[proposed]", "replications=10"]
    simulate(*study, folder="old")
    simulate(*study, "seed=2", folder="new")
    assert set(read_summary(tmp_path / "old")) != set(read_summary(tmp_path / "new"))
    assert cli("compare", tmp_path / "old", tmp_path / "new", "--monte-carlo")[0] == 0


def test_a_setting_is_spread_over_the_columns_without_a_new_fit(simulate, cli, text, tmp_path):
    study = ["dgp=gc,gf", "fit=gc,gf,cf", "levels=[0.9]", "measures=[pinball]"]
    simulate(*study)
    assert "made 0 fits" in simulate(*study, "table_columns=fit")[1]
    header, _, *rows = lines(text("table.md"))
    assert header == ["Design", *(f"Proposed {fit}" for fit in ("GC", "GF", "CF")), "ZILQR"]
    imse = read_summary(tmp_path / "out").set_index(["dgp", "estimator", "fit"])["imse"]
    expected = [*imse["GF"]["proposed"], imse["GF"]["zilqr"].iloc[0]]
    scale = 1000 if "× 10³" in text("table.md") else 1
    shown = [float(cell.split()[0]) / scale for cell in rows[1][1:]]
    assert shown == pytest.approx(expected, rel=0.05)
    assert lines(text("measures.md"))[0][-1] == "ZILQR"
    cli("report", tmp_path / "out")
    assert "with Fit in the columns" in text("report.html")


def test_one_part_s_family_may_be_spread_and_all_families_have_one_style(simulate, text):
    study = ["fit.magnitude=clayton,joe", "fit.occurrence=gaussian,frank", "levels=[0.9]"]
    simulate(*study)
    assert "| gaussian/clayton |" in text("table.md")
    simulate(*study, "table_columns=fit.magnitude")
    header, _, *rows = lines(text("table.md"))
    assert [cell.split()[-1] for cell in header] == ["fit.occurrence", "clayton", "joe", "ZILQR"]
    assert [row[0] for row in rows] == ["gaussian", "frank"]


def test_the_denominator_may_be_chosen_without_a_new_fit(simulate, cli, text, tmp_path):
    study = ["estimators=[proposed,linear,zilqr]", "levels=[0.9]"]
    simulate(*study)
    assert "made 0 fits" in simulate(*study, "relative_to=proposed")[1]
    imse = read_summary(tmp_path / "out").set_index("estimator")["imse"]
    ratios = pd.read_csv(tmp_path / "out" / "contrasts.csv").query("denominator == 'proposed'")
    assert ratios["ratio"].tolist() == pytest.approx(imse[["linear", "zilqr"]] / imse["proposed"])
    assert "Relative to Proposed" in text("table.md")
    cli("report", tmp_path / "out")
    assert "times the error (IMSE) of Proposed" in text("report.html")
    assert cli("compare", tmp_path / "out" / "earlier" / "001", tmp_path / "out")[0] == 0


@pytest.mark.parametrize("setting", ["table_columns=fitt", "relative_to=zilq"])
def test_an_unknown_layout_is_refused_before_any_fit(setting, simulate, tmp_path):
    code, printed = simulate(setting)
    assert code == 2
    assert "Did you mean" in printed
    assert not (tmp_path / "out").exists()


def test_the_stated_replications_give_an_error_of_five_per_cent(simulate):
    def precision(replications):
        printed = simulate("estimators=[zilqr]", f"replications={replications}")[1]
        return re.search(r"error of IMSE is ([\d.]+)% of its value; about (\d+) ", printed).groups()

    assert float(precision(precision(100)[1])[0]) == pytest.approx(5, abs=0.7)


def test_a_table_says_where_coverage_was_measured(simulate, text):
    simulate("estimators=[proposed]", "measures=[bands]", "measures.bands.resamples=9")
    assert re.search(
        r"at 101 points from 0 to 1, with equal weights, of which \d+ lie", text("measures.md")
    )


def test_a_variant_of_the_paper_s_estimator_has_resolved_captions(
    simulate, plugins, root, text, tmp_path
):
    variant = (root / "configs" / "estimators" / "proposed.yaml").read_text()
    variant = variant.replace("study.paper.published.PaperCopula", "TwoPartCopulaRegressor")
    folder = plugins({"estimators/variant.yaml": variant.replace("proposed:", "variant:")})
    simulate(*folder, "estimators=[variant]", "replications=12")
    assert "${" not in text("table.md")
    assert "estimators.variant.occurrence = gaussian" in text("table.md")
    problems = pd.read_csv(tmp_path / "out" / "problems.csv")
    assert problems.loc[problems["cause"].str.contains("of 101 rows"), "count"].tolist() == [12]


def test_labels_stay_as_typed(simulate, cli, text, tmp_path):
    simulate("estimators.proposed.label=+boost")
    cli("report", tmp_path / "out")
    assert "'+boost" in text("summary.csv")  # For spreadsheets.
    assert "+boost has" in text("report.html")
    assert "&#39;+boost" not in text("report.html")


def test_a_label_that_starts_with_an_underscore_is_in_the_legend():
    figure, (axes,) = panels(1, 1, (3, 3))
    axes.plot([0, 1], label="_mine")
    axes.plot([1, 0])
    legend(figure)
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["_mine"]

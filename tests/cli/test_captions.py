"""Tables own up to their settings, and claim no more than the numbers show."""

import shutil

import pytest

from sqcopula.study import read_summary


@pytest.fixture
def tables(cli, tmp_path):
    """Run a corner of the paper's study and its report; gives all that a reader sees."""

    def run(*settings):
        small = ["protocol=published", "dgp=gc", "p0=0.1", "replications=3", "n_jobs=1"]
        printed = cli("tables", *small, *settings, f"output_dir={tmp_path}")[1]
        cli("report", tmp_path)
        paths = [*tmp_path.glob("tables/*.md"), tmp_path / "report.html"]
        return {"terminal": printed} | {path.name: path.read_text("utf-8") for path in paths}

    return run


@pytest.mark.parametrize(
    ("setting", "named"),
    [
        ("delta=0.2", "delta = 0.2"),
        ("fit.magnitude=gumbel", "fit.magnitude = gumbel"),
        ("dgp.conditioning=positive", "dgp.conditioning = positive"),
        ("grid.points=11", "grid.points = 11"),
    ],
)
@pytest.mark.slow
def test_other_settings_are_named_and_not_called_the_paper_s(setting, named, tables, tmp_path):
    texts = tables(setting)
    del texts["terminal"]
    assert [name for name, text in texts.items() if named not in text] == []
    assert [name for name, text in texts.items() if "s Table" in text] == []
    assert not read_summary(tmp_path)["as_printed"].any()


@pytest.mark.slow
def test_families_chosen_by_aic_are_named_in_the_column_of_fits(tables, tmp_path):
    texts = tables("fit=aic")
    assert "| GC | AIC |" in texts["published_misspecified.md"]
    assert [name for name, text in texts.items() if "s Table" in text] == []
    assert not read_summary(tmp_path)["as_printed"].any()


def test_a_changed_estimator_is_not_set_against_print(tables, tmp_path):
    tables("estimators.proposed.max_ramp_share=0.5")
    rows = read_summary(tmp_path)
    assert rows["as_printed"].equals(rows["estimator"] == "zilqr")


def test_a_changed_protocol_is_named_beside_print(tables):
    texts = tables("protocol.bandwidth=0.3")
    assert "table2.md" in texts
    assert [name for name, text in texts.items() if "protocol.bandwidth = 0.3" not in text] == []


def test_a_single_cell_names_its_settings(simulate, tmp_path):
    printed = simulate("dgp.magnitude_parameter=5", "grid.weights=density")[1]
    for text in (" ".join(printed.split()), (tmp_path / "out" / "table.md").read_text("utf-8")):
        assert "grid.weights = density; dgp.magnitude_parameter = 5" in text.replace("\\", "")


def test_a_setting_of_one_design_is_named_with_it(simulate, tmp_path):
    simulate("dgp=gc,gf,ll1", "dgp.logit_slope=2")
    assert r"dgp.logit\_slope = 2 (LL1)." in (tmp_path / "out" / "table.md").read_text("utf-8")


def test_few_replications_claim_no_count_of_matches(tables, cli, tmp_path):
    texts = tables()
    assert [name for name, text in texts.items() if "within three standard" in text.lower()] == []
    assert "too wide to show a match" in texts["table2.md"]
    assert cli("compare", tmp_path, tmp_path, "--paper")[0] == 1


def test_the_report_has_no_fixed_claim(tables):
    page = tables("protocol.magnitude_parameter=estimated", "dgp.magnitude_parameter=1,2")
    assert "does not fall" not in page["report.html"]
    assert "would not know" not in page["report.html"]
    assert "Clayton copula (1 or 2)" in page["report.html"]


def test_a_released_folder_with_another_delta_is_not_set_against_print(cli, root, tmp_path):
    folder = shutil.copytree(root / "tests/released/fd05934/other_delta", tmp_path / "old")
    cli("report", folder)
    page = (folder / "report.html").read_text("utf-8")
    assert "delta = 0.2" in page
    assert "Against print" not in page

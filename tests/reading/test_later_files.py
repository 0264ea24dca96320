"""A later file is read as the fit's was, however it is saved."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sqcopula import FileOptions, InputError, TwoPartCopulaRegressor
from sqcopula.analysis.kept import KeptModel, load_model
from sqcopula.analysis.predictions import Layout
from sqcopula.analysis.sample import Columns, load_sample
from sqcopula.rendering.files import write_files

pytestmark = pytest.mark.filterwarnings("ignore::sqcopula.FitWarning")

FILES = Path(__file__).with_name("later")
REGIONS = {1: "Köln", 2: "Genève", 3: "New South Wales"}


def kept(path, covariates, group=None, **options):
    """Fit as an analysis does, and return the model as it comes back from its folder."""
    options = FileOptions(**options)
    sample = load_sample(path, Columns("paid", covariates.split(), group=group), options)
    estimator = TwoPartCopulaRegressor().fit(sample.X, sample.y, groups=sample.groups)
    with tempfile.TemporaryDirectory() as folder:
        write_files(Path(folder), KeptModel(estimator, [0.9], Layout.of(sample, options)).files())
        return load_model(folder)


@pytest.mark.parametrize(
    ("fit", "covariates", "group"),
    [
        ("group_fit.csv", "age", "id"),
        ("declared_fit.sav", "age visits", None),
        ("thousands_fit.csv", "income region", None),
        ("labelled_fit.sav", "age region", None),
    ],
)
def test_the_fit_s_rows_get_the_same_predictions(fit, covariates, group):
    model = kept(FILES / fit, covariates, group)
    expected = model.predict(FILES / fit)
    found = model.predict(FILES / f"{fit.partition('_')[0]}_new.csv")
    columns = ["mean", "q0.9", "beyond_data", "reason"]
    pd.testing.assert_frame_equal(found[columns], expected[columns])


def test_a_declared_code_is_missing_later():
    rows = kept(FILES / "declared_fit.sav", "age visits").predict(FILES / "declared_new.csv")
    assert set(rows.query("visits == '9'")["reason"]) == {"visits is missing"}


@pytest.mark.parametrize(
    ("given", "year"), [({}, 1925), ({"first_year": 1930}, 2025), ({"first_year": 1950}, 2025)]
)
def test_two_digit_years_are_read_as_at_the_fit_unless_told_otherwise(given, year):
    rows = pd.read_csv(FILES / "plain_fit.csv")
    rows["born"] = [f"13/01/{number}" for number in range(25, 25 + len(rows))]
    layout = kept(rows, "born", first_year=1900).layout
    assert layout.read(rows, FileOptions(**given)).values["born"].iloc[0].year == year


def test_a_file_to_predict_has_no_totals():
    rows = kept(FILES / "plain_fit.csv", "age region").predict(FILES / "plain_new.csv")
    assert rows["mean"].notna().all()


def test_rows_of_unknown_groups_and_categories_are_marked():
    model = kept(FILES / "group_fit.csv", "age region", "id")
    new = pd.DataFrame({"id": [1, 99, 1], "age": 50, "region": ["West", "West", "East"]})
    assert model.predict(new)["beyond_data"].tolist() == ["", "id", "region"]


@pytest.mark.parametrize("values", [{"region": [7, 8]}, {"age": ["old", None]}])
def test_a_column_with_no_known_value_is_refused(values):
    new = pd.DataFrame({"age": [40, 50], "region": "West"}).assign(**values)
    with pytest.raises(InputError, match=f"column '{min(values)}' has no value"):
        kept(FILES / "labelled_fit.sav", "age region").predict(new)


def test_a_code_with_another_label_is_not_taken_for_the_old_category(tmp_path):
    new = pd.DataFrame({"age": 50.0, "region": [1.0, 2.0]})
    labels = {"region": {1: "West", 2: "East"}}
    pyreadstat.write_sav(new, tmp_path / "new.sav", variable_value_labels=labels)
    model = kept(FILES / "labelled_fit.sav", "age region")
    expected = model.predict(new.assign(region=["West", "East"]))
    assert_allclose(model.predict(tmp_path / "new.sav")["mean"], expected["mean"])


def test_an_id_that_could_be_two_is_not_guessed(write):
    rows = pd.read_csv(FILES / "group_fit.csv", dtype=str).replace({"id": {"0002": "01"}})
    model = kept(write(rows.to_csv(index=False)), "age", "id")
    (reason,) = model.predict(pd.DataFrame({"id": [1], "age": 50}))["reason"]
    assert "several IDs" in reason


def test_the_order_of_day_and_month_is_the_fit_s(write):
    rows = pd.read_csv(FILES / "plain_fit.csv")
    days = pd.date_range("2024-01-01", periods=60, freq="6D")
    model = kept(write(rows.assign(day=days.strftime("%d/%m/%Y")).to_csv()), "day")
    found = model.predict(write("day\n01/02/2024\n"))["mean"]
    assert_allclose(found, model.predict(write("day\n2024-02-01\n"))["mean"])


def test_the_fit_s_encoding_and_delimiter_are_hints_and_no_more(tmp_path):
    rows = pd.read_csv(FILES / "plain_fit.csv").replace({"region": {"West": "Łódź"}})
    rows.to_csv(tmp_path / "fit", sep=":", encoding="cp1250", index=False)
    rows.to_csv(tmp_path / "new", index=False)
    model = kept(tmp_path / "fit", "age region", encoding="cp1250", delimiter=":")
    for name in ("fit", "new"):
        assert set(model.predict(tmp_path / name)["beyond_data"]) == {""}


def claims():
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "id": [f"{number:04}" for number in np.arange(80) // 4],
            "income": rng.integers(800, 30_000, 80).astype(float),
            "dose": rng.uniform(0.5, 3, 80).round(3),
            "visits": rng.choice([0.0, 1, 2, 3, 4, 98], 80),
            "region": rng.choice(list(REGIONS), 80).astype(float),
            "day": pd.Timestamp("2023-01-01") + pd.to_timedelta(rng.integers(600, size=80), "D"),
            "paid": (rng.lognormal(5, 1, 80) * (rng.random(80) < 0.7)).round(2),
        }
    )


def save(rows, path, way):
    """Write rows as some program would, with labels or their codes."""
    if way["labels"]:
        rows = rows.replace({"region": REGIONS, "visits": {98: "Refused"}}).astype({"visits": str})
    if way["lost_zeros"]:
        rows = rows.astype({"id": int})
    if way["format"] == "xlsx":
        rows.to_excel(path.with_suffix(".xlsx"), index=False)
        return path.with_suffix(".xlsx")
    if way["format"] == "parquet":
        rows.astype({"region": str} if way["labels"] else {}).to_parquet(path)
        return path
    swap = str.maketrans(".,", ",.") if way["decimal"] == "," else {}
    style = "{:,.0f}" if way["thousands"] else "{:.0f}"
    texts = {
        "income": rows["income"].map(style.format).str.translate(swap),
        "dose": rows["dose"].map("{:.3f}".format).str.translate(swap),
    }
    options = {"sep": way["delimiter"], "encoding": way["encoding"], "date_format": way["dates"]}
    rows.drop(columns="paid").assign(**texts).to_csv(path, index=False, **options)
    return path


@pytest.fixture(scope="module")
def spss(tmp_path_factory):
    """The model of an SPSS file with labels and a missing code, and its predictions of that."""
    path = tmp_path_factory.mktemp("spss") / "claims.sav"
    labels = {"region": REGIONS, "visits": {98: "Refused"}}
    missing = {"visits": [{"lo": 97, "hi": 99}]}
    pyreadstat.write_sav(claims(), path, variable_value_labels=labels, missing_ranges=missing)
    model = kept(path, "income dose visits region day", "id")
    return model, model.predict(path)["mean"]


WAYS = st.fixed_dictionaries(
    {
        "format": st.sampled_from(["csv", "csv", "xlsx", "parquet"]),
        "delimiter": st.sampled_from(",;\t|"),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "decimal": st.sampled_from(".,"),
        "dates": st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y"]),
        "thousands": st.booleans(),
        "labels": st.booleans(),
        "lost_zeros": st.booleans(),
        "row": st.none() | st.integers(0, 79),
    }
)


@settings(max_examples=80)
@given(way=WAYS)
def test_any_way_of_saving_gives_the_same_predictions_or_names_the_cause(way, spss):
    model, expected = spss
    rows = slice(None) if way["row"] is None else [way["row"]]
    with tempfile.TemporaryDirectory() as folder:
        try:
            found = model.predict(save(claims().iloc[rows], Path(folder, "new"), way))["mean"]
        except InputError as error:
            assert "--decimal" in str(error) or way["row"] is not None
            assert any(cause in str(error) for cause in ("--decimal", "--date-order", "'visits'"))
        else:
            assert_allclose(found, expected.iloc[rows])

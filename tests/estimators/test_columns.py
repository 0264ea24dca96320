"""Columns as they come, by one rule for fit and predict."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from sqcopula import (
    FitWarning,
    InputError,
    LinearQuantileRegressor,
    TwoPartCopulaRegressor,
    ZeroInflatedQuantileRegressor,
)

_rng = np.random.default_rng(0)
DAYS = _rng.integers(60, size=200)
Y = np.exp(DAYS / 30 + 0.4 * _rng.normal(size=200)) * (_rng.random(200) < 0.8)
STAMPS = pd.Series(pd.Timestamp("2020-01-01") + pd.to_timedelta(DAYS, "D"))
DATES = {
    "datetime64": STAMPS,
    "date": STAMPS.dt.date,
    "zone": STAMPS.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"),
    "period": STAMPS.dt.to_period("D"),
    "arrow": STAMPS.dt.date.astype("date32[pyarrow]"),
}
NUMBERS = {
    "decimal": pd.Series([Decimal(int(day)) for day in DAYS]),
    "mixed": pd.Series([Decimal(int(day)) if day % 2 else float(day) for day in DAYS]),
    "nullable": pd.Series(DAYS, dtype="Int64"),
    "duration": pd.Series([datetime.timedelta(int(day)) for day in DAYS], dtype=object),
}


def fitted(column):
    return LinearQuantileRegressor(quantile=0.9).fit(pd.DataFrame({"x": column}), Y)


@pytest.mark.parametrize("name", [*DATES, *NUMBERS])
def test_decimals_are_numbers_and_dates_a_time_axis(name):
    column = (DATES | NUMBERS)[name]
    plain = fitted(DAYS)
    model = fitted(column)
    assert model.terms_ == ["x"]
    assert model.coef_ == pytest.approx(plain.coef_)
    forms = DATES.values() if name in DATES else [column]
    for new in forms:
        assert_allclose(
            model.predict(pd.DataFrame({"x": new})), plain.predict(pd.DataFrame({"x": DAYS}))
        )


@pytest.mark.parametrize(
    ("before", "after"),
    [(DAYS, STAMPS), (STAMPS, DAYS), (DAYS, DAYS.astype(str)), ((DAYS % 3).astype(str), DAYS % 3)],
)
def test_a_column_that_changes_its_kind_is_refused_by_name(before, after):
    with pytest.raises(InputError, match=r"Column 'x' holds .* but held"):
        fitted(before).predict(pd.DataFrame({"x": after}))


@pytest.mark.parametrize(
    "X",
    [
        np.ma.masked_equal(DAYS[:, None], DAYS[0]),
        pd.DataFrame({"x": NUMBERS["decimal"].mask(DAYS == 3, Decimal("NaN"))}),
        pd.DataFrame({"x": STAMPS.mask(DAYS == 3)}),
        pd.DataFrame({"x": NUMBERS["nullable"].mask(DAYS == 3)}),
        np.where(DAYS == 3, pd.NA, DAYS)[:, None],
    ],
)
def test_whatever_marks_a_value_as_missing_is_missing(X):
    with pytest.raises(InputError, match="missing"):
        LinearQuantileRegressor().fit(X, Y)
    with pytest.raises(InputError, match="y has 1 missing"):
        LinearQuantileRegressor().fit(DAYS[:, None], np.ma.masked_array(Y, np.arange(200) == 5))


def test_sparse_input_works_within_the_limit():
    X = np.eye(12)[DAYS % 12]
    found = (
        TwoPartCopulaRegressor().fit(each, Y).predict(each) for each in (X, sparse.csr_matrix(X))
    )
    assert_array_equal(*found)
    with pytest.raises(InputError, match="the limit"):
        LinearQuantileRegressor().fit(sparse.csr_matrix((10**6, 10**6)), np.ones(10**6))


@pytest.mark.parametrize("make", [TwoPartCopulaRegressor, ZeroInflatedQuantileRegressor])
def test_a_table_of_counts_gives_the_fit_of_its_rows(make, rng):
    g = rng.integers(6, size=5000)
    y = np.ceil(rng.lognormal(0.2 * g, 0.6)) * (rng.random(5000) < 0.3 + g / 12)
    table = pd.DataFrame({"g": g, "y": y}).value_counts().reset_index()
    arguments = (table[["g"]].to_numpy(), table["y"], table["count"])
    at = [[0], [5]]
    with pytest.warns(FitWarning, match="look like a table of counts"):
        make().fit(*arguments)
    rows = make().fit(g[:, None], y)
    counted = make(weight_kind="frequency").fit(*arguments)
    assert_array_equal(counted.predict_positive_proba(at), rows.predict_positive_proba(at))
    assert_array_equal(counted.predict(at, quantiles=0.9), rows.predict(at, quantiles=0.9))
    with pytest.raises(InputError, match="whole"):
        make(weight_kind="frequency").fit(*arguments[:2], table["count"] / 2)

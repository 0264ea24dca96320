import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from sqcopula.inputs.rows import Rows


@given(st.integers(0, 999), st.integers(1, 60), st.integers(1, 10**6))
def test_rows_are_ordered_by_outcome_and_then_by_all_else(seed, n, distinct):
    rng = np.random.default_rng(seed)
    X = rng.integers(distinct, size=(n, 2)).astype(float)
    y = rng.integers(4, size=n).astype(float)
    rows = Rows(X, y, rng.random(n))
    assert_array_equal(rows.in_order().weights, rows.weights[np.lexsort((rows.weights, *X.T, y))])

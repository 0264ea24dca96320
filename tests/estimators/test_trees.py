import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.tree import DecisionTreeRegressor

from sqcopula.solvers.trees import add_leaves, grow_tree, leaf_means


def grown(X, rows, targets, weights, leaf, tried, seed=0):
    columns = X.T.copy()
    return grow_tree(columns, columns.argsort(axis=1), rows, targets, weights, leaf, tried, seed)


@given(st.integers(0, 999), st.integers(2, 400), st.integers(1, 5), st.integers(1, 9))
def test_a_tree_fits_its_rows_as_scikit_learn_s_does(seed, n, width, leaf):
    rng = np.random.default_rng(seed)
    X = rng.integers(40, size=(n, width)) / 8
    weights = rng.uniform(0.1, 3, n)
    targets = rng.normal(size=(n, 2)) + X[:, :1]
    rows = np.arange(0, n, 2)
    nodes, leaves = grown(X, rows, targets, weights, leaf, width)
    found = np.zeros((n, 2))
    add_leaves(nodes, leaf_means(leaves, targets, weights), X, rows, found)
    peer = DecisionTreeRegressor(min_samples_leaf=leaf).fit(X[rows], targets[rows], weights[rows])
    assert_allclose(found[rows], peer.predict(X[rows]), atol=1e-9)
    assert (leaves[1::2] == -1).all()


def test_a_node_draws_columns_evenly_and_passes_over_constant_ones(rng):
    X = np.column_stack([rng.random((50, 3)), np.ones(50)])
    targets = rng.normal(size=(50, 2))
    roots = [
        grown(X, np.arange(50), targets, np.ones(50), 20, 1, seed)[0][0]
        for seed in rng.integers(2**31, size=600)
    ]
    shares = np.bincount([int(root[2]) for root in roots if root[0] > 0], minlength=4) / 600
    assert_allclose(shares, [1 / 3, 1 / 3, 1 / 3, 0], atol=0.06)


def test_equal_targets_make_one_leaf(rng):
    nodes, leaves = grown(
        rng.random((60, 2)), np.arange(60), np.full((60, 2), 0.1), np.ones(60), 4, 2
    )
    assert len(nodes) == 1
    assert not leaves.any()

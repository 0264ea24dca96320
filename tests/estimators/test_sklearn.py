import pickle

import pytest
from numpy.testing import assert_array_equal
from sklearn.metrics import mean_pinball_loss
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from sqcopula import (
    LinearQuantileRegressor,
    TwoPartCopulaRegressor,
    ZeroInflatedQuantileRegressor,
    load_health_spending,
)

MODELS = [TwoPartCopulaRegressor(), ZeroInflatedQuantileRegressor(), LinearQuantileRegressor()]


@pytest.mark.filterwarnings("ignore::sqcopula.FitWarning")
@parametrize_with_checks(MODELS)
def test_conventions(estimator, check):
    check(estimator)


@pytest.mark.parametrize("model", MODELS)
def test_grid_search_over_a_pipeline_scores_by_pinball_loss(model):
    data = load_health_spending().head(600)
    X = data[["age", "coinsurance"]]
    y = data["spending"]
    key = f"{type(model).__name__.lower()}__quantile"
    search = GridSearchCV(make_pipeline(StandardScaler(), model), {key: [0.8]}, cv=2).fit(X, y)
    assert search.score(X, y) == pytest.approx(-mean_pinball_loss(y, search.predict(X), alpha=0.8))
    assert_array_equal(pickle.loads(pickle.dumps(search)).predict(X), search.predict(X))


@pytest.mark.parametrize("model", MODELS)
def test_columns_in_another_order_are_refused(model):
    data = load_health_spending().head(300)
    model.fit(data[["age", "sex"]], data["spending"])
    assert model.feature_names_in_.tolist() == ["age", "sex"]
    with pytest.raises(ValueError, match="feature names"):
        model.predict(data[["sex", "age"]])

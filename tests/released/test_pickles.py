"""What released versions stored. The folders are frozen: read them, never rewrite them."""

import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

HERE = Path(__file__).parent
FREEZE = runpy.run_path(str(HERE / "freeze.py"))
PICKLES = sorted(HERE.glob("*/*.pickle"))


@pytest.mark.filterwarnings("ignore::sqcopula.FitWarning")
@pytest.mark.parametrize("path", PICKLES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_released_pickle_predicts_as_it_did(path):
    model = pickle.loads(path.read_bytes())
    for each in (model, pickle.loads(pickle.dumps(model))):
        found = FREEZE["answers"](each)
        for name, expected in np.load(path.with_suffix(".npz")).items():
            assert_allclose(found[name], expected, rtol=1e-6, atol=1e-9, err_msg=name)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [("copula", []), ("copula_censored", ["censored"]), ("copula_grouped_forest", ["groups"])],
)
def test_a_released_pickle_knows_of_its_censoring_and_groups(name, arguments):
    model = pickle.loads((HERE / "345eab1" / f"{name}.pickle").read_bytes())
    assert model._row_arguments == arguments

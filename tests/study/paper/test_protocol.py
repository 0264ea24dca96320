import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sqcopula.study import load_cells, read_estimates, read_summary, run_study
from sqcopula.study.results.scores import MEASURES, SCORES

KEYS = ["dgp", "fit", "n", "p0", "tau", "estimator"]


def run(folder, line):
    return run_study(load_cells(*line.split()), output_dir=folder, n_jobs=1)


@pytest.mark.parametrize(
    "cell", ["dgp=gf n=100 p0=0.4", "dgp=gc fit=fc p0=0.1", "dgp=ll1", "dgp=ll2"]
)
def test_published_scores_agree_with_a_separate_program(cell, reference, tmp_path):
    ours = run(tmp_path, f"protocol=published replications=400 {cell}")
    rows = ours.merge(reference("published_scores"), on=KEYS)
    assert len(rows) == 3 * len(ours)
    for name in MEASURES:
        theirs = rows[rows["measure"] == name]
        error = np.hypot(1000 * theirs[f"{name}_se"], theirs["se"])
        assert ((1000 * theirs[name] - theirs["value"]).abs() < 3.5 * error).all()


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("dgp=gc", np.linspace(0, 0.95, 20)),
        ("dgp=gc grid.weights=density", np.linspace(0, 0.95, 20)),
        ("dgp=ll2", np.linspace(-2, 2, 41)),
        ("dgp=linear", np.linspace(0, 1, 101)),
        ("dgp=gc grid.points=101", np.linspace(0, 1, 101)),
        ("dgp=gc grid.points=5", np.linspace(0, 1, 5)),
        ("dgp=ll1 grid.upper=0", np.linspace(-2, 0, 101)),
    ],
)
def test_the_published_points_serve_the_paper_s_designs_unless_a_grid_is_given(
    settings, expected, tmp_path
):
    run(tmp_path, f"protocol=published n=50 replications=2 {settings}")
    points = read_estimates(tmp_path, replication=0, tau=0.5, estimator="zilqr")["x"]
    assert_allclose(points, expected, atol=1e-12)


def test_another_design_keeps_its_true_quantile(tmp_path):
    run(tmp_path, "protocol=published,described dgp=linear n=50 replications=2 levels=[0.3]")
    published, described = (
        read_estimates(tmp_path, protocol=name)["truth"] for name in ("published", "described")
    )
    assert published.equals(described)


def test_undoing_the_new_keys_gives_the_numbers_of_format_3(tmp_path):
    released = read_summary(Path(__file__).parents[2] / "released" / "fd05934" / "sweep")
    undone = "points=fine reference=exact positive_x_margin=kernel outcome_range=unbounded"
    undone += " ll_copulas=design"
    overrides = " ".join(f"protocol.{each}" for each in [*undone.split(), "bandwidth=0.5"])
    sweep = "dgp=gc,ll1 protocol=published n=50 replications=4 grid.points=5 levels=[0.5,0.9]"
    assert_allclose(run(tmp_path, f"{sweep} {overrides}")[SCORES], released[SCORES], rtol=1e-6)


@pytest.mark.parametrize("protocol", ["published", "described"])
def test_the_plain_numpy_example_gives_the_package_s_curves(protocol, root, tmp_path):
    example = runpy.run_path(str(root / "examples" / "one_cell.py"))
    published = protocol == "published"
    (cell,) = load_cells(f"protocol={protocol}", "n=100", "replications=10")
    run_study([cell], output_dir=tmp_path, n_jobs=1)
    at, truth = example["reference"](published)
    for index in range(cell.replications):
        seeds = np.random.SeedSequence(cell.seed, spawn_key=(cell.stream(), index))
        x, y = example["draw"](np.random.default_rng(seeds), published)
        for name in ("proposed", "zilqr"):
            package = read_estimates(tmp_path, estimator=name, replication=index)
            # The package tabulates the kernel sums, to within 1e-4 in probability.
            assert_allclose(
                example[name](x, y, at, published).ravel(), package["estimate"], atol=1e-3
            )
    assert_allclose(truth.ravel(), package["truth"], atol=1e-3)

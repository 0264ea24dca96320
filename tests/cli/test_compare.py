"""The regression check catches a real change, and on request passes chance and additions."""

from dataclasses import replace
from itertools import combinations

import pandas as pd
import pytest

from sqcopula import TwoPartCopulaRegressor
from sqcopula.study import load_cells, run_study
from sqcopula.study.results.compare import Allowance, compare_runs
from sqcopula.study.results.runs import Run
from sqcopula.study.results.summary import read_results


def differences(old, new, allowed):
    return [each.text for each in compare_runs(Run(old), Run(new), allowed).differences]


@pytest.fixture
def compare(simulate, cli, tmp_path):
    """Run a study twice, the second time with these settings; gives compare's exit code."""

    def run(*changes, flags=()):
        simulate("n=100", "replications=30", folder="old")
        simulate("n=100", "replications=30", *changes, folder="new")
        return cli("compare", tmp_path / "old", tmp_path / "new", *flags)[0]

    return run


@pytest.mark.parametrize("flags", [[], ["--monte-carlo"], ["--allow-new"]])
def test_inverted_ratios_fail(flags, compare, cli, tmp_path):
    assert compare(flags=flags) == 0
    path = tmp_path / "new" / "contrasts.csv"
    contrasts = pd.read_csv(path)
    contrasts.assign(ratio=1 / contrasts["ratio"]).to_csv(path, index=False)
    code, printed = cli("compare", tmp_path / "old", tmp_path / "new", *flags)
    assert code == 1
    assert "contrast=proposed,zilqr: ratio" in printed


def test_lost_contrasts_fail(compare, cli, tmp_path):
    compare()
    (tmp_path / "new" / "contrasts.csv").unlink()
    assert cli("compare", tmp_path / "old", tmp_path / "new")[0] == 1


def test_the_order_of_the_estimators_does_not_matter(simulate, cli, tmp_path):
    simulate("estimators=[linear,proposed]", folder="old")
    simulate("estimators=[proposed,linear]", folder="new")
    assert cli("compare", tmp_path / "old", tmp_path / "new")[0] == 0


@pytest.mark.parametrize(
    ("change", "flag"),
    [
        ("seed=2", "--monte-carlo"),
        ("replications=200", "--monte-carlo"),
        ("estimators=[proposed,linear,zilqr]", "--allow-new"),
        ("measures=[bias]", "--allow-new"),
        ("delta=0.499,0.3", "--allow-new"),
    ],
)
@pytest.mark.slow
def test_chance_and_additions_pass_only_on_request(change, flag, compare):
    assert compare(change) == 1
    assert compare(change, flags=[flag]) == 0


@pytest.mark.parametrize("change", ["dgp.y_margin=[1,1]", "estimators=[zilqr]"])
def test_a_real_change_or_a_loss_fails_with_both_flags(change, compare):
    assert compare(change, "seed=2", flags=["--monte-carlo", "--allow-new"]) == 1


def test_a_small_change_of_every_score_is_not_put_down_to_chance(root):
    old = read_results(root / "results")
    copulas = old.summary.dropna(subset="p0")
    old = replace(old, summary=copulas)
    new = replace(old, summary=copulas.assign(imse=1.05 * copulas["imse"]))
    lines = differences(old, new, Allowance(monte_carlo=True))
    assert [line.partition(":")[0] for line in lines] == ["estimator=proposed", "estimator=zilqr"]


def test_chance_fails_at_most_one_in_twenty_pairs_of_seeds(tmp_path):
    cells = load_cells("n=60", "p0=0.1,0.4", "replications=25", "seed=range(12)", "grid.points=11")
    run_study(cells, output_dir=tmp_path, n_jobs=1)
    whole = read_results(tmp_path)
    runs = [
        replace(whole, summary=rows, contrasts=whole.contrasts[whole.contrasts["seed"] == seed])
        for seed, rows in whole.summary.groupby("seed")
    ]
    pairs = list(combinations(runs, 2))
    alarms = sum(bool(differences(*pair, Allowance(monte_carlo=True))) for pair in pairs)
    assert alarms <= len(pairs) / 20


def test_the_default_model_s_baseline_notices_missing_steps(root, tmp_path, monkeypatch):
    baseline = read_results(root / "results" / "default")
    baseline = replace(baseline, summary=baseline.summary.query("dgp == 'Curved'"))

    def moved(folder):
        run_study(load_cells("study=default", "dgp=curved"), output_dir=folder, n_jobs=1)
        return differences(baseline, read_results(folder), Allowance())

    assert moved(tmp_path / "whole") == []
    monkeypatch.setattr(TwoPartCopulaRegressor, "steps_after_copula", ())
    assert len(moved(tmp_path / "emptied")) == len(baseline.summary)

"""A program that was written for any release still finds all that it may use."""

import runpy
from operator import neg
from pathlib import Path

import pytest
from joblib import delayed

from sqcopula.study import Backend, Families, LinearDesign, Protocol
from sqcopula.study.settings.components import cell_setting
from sqcopula.study.settings.hydra_internals import locate

HERE = Path(__file__).parent
RELEASES = ["5618645", "334cded", "fd05934", "345eab1"]
# What a release had, and no later one can have.
IMPOSSIBLE = {
    # A design may still have this attribute. Declared in the protocol, it would be required.
    "5618645": lambda line: line == "sqcopula.study.Design.support",
    # The releases before and after it have other arguments in these positions.
    "fd05934": lambda line: line.startswith("sqcopula.study.Replication ") and "position" in line,
}


@pytest.fixture(scope="module")
def today():
    return runpy.run_path(str(HERE / "interface.py"))["interface"]()


def released(release):
    return (HERE / release / "interface.txt").read_text().splitlines()


@pytest.mark.parametrize("release", RELEASES)
def test_no_name_argument_option_or_key_is_lost(release, today):
    lost = set(released(release)) - set(today)
    lost = {line for line in lost if " requires " not in line and "the reference" not in line}
    lost -= set(filter(IMPOSSIBLE.get(release, lambda line: False), lost))
    assert sorted(lost) == []


@pytest.mark.parametrize("release", RELEASES)
def test_no_released_call_requires_more_than_it_did(release, today):
    then = released(release)
    callables = {line.partition(" takes ")[0] for line in then}
    added = [line for line in set(today) - set(then) if " requires " in line]
    assert [line for line in added if line.partition(" requires ")[0] in callables] == []


@pytest.mark.parametrize("release", RELEASES)
def test_all_that_a_released_config_refers_to_exists(release):
    from_cell = Protocol().estimator_settings(LinearDesign(), Families(), 0.499, 1)
    references = [line.split()[-1] for line in released(release) if "the reference" in line]
    assert references
    for reference in references:
        assert cell_setting(reference) in from_cell or callable(locate(reference))


@pytest.mark.parametrize("name", ["local", "dask"])
@pytest.mark.slow
def test_a_backend_s_workers_run_a_program_s_own_calls(name):
    with Backend(name=name).workers(2) as pool:
        assert sorted(pool(delayed(neg)(i) for i in range(4))) == [-3, -2, -1, 0]

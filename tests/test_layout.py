"""Imports point one way."""

import ast
import re
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "sqcopula"
LAYERS = [
    {"core", "errors"},
    {"solvers", "inputs", "datasets"},
    {"copulas", "margins"},
    {"model"},
    {"estimators"},
    {"inference", "reading", "rendering"},
    {"analysis"},
    {"study"},
    {"cli"},
    {"compat"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}


def imports():
    for file in PACKAGE.glob("*/**/*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                yield file.relative_to(PACKAGE).parts, node.module.split(".")
            elif isinstance(node, ast.Import):
                yield file.relative_to(PACKAGE).parts, node.names[0].name.split(".")


def test_a_layer_imports_only_itself_and_those_below():
    for file, (top, *rest) in imports():
        if top == "sqcopula":
            assert rest, f"{file} imports the package root"
            assert rest[0] == file[0] or RANK[rest[0]] < RANK[file[0]] + (file[0] == "core"), file


def test_the_study_s_folders_import_one_way():
    order = ["designs", "paper", "settings", "running", "results"]
    for file, module in imports():
        if file[0] == "study" and file[1] in order and module[:2] == ["sqcopula", "study"]:
            assert module[2] in [*order[: order.index(file[1]) + 1], "plugins"], file


def test_the_replication_loop_knows_nothing_of_plug_ins():
    for name in ("task", "replication", "experiment", "estimator", "sampling", "points", "store"):
        code = (PACKAGE / "study" / "running" / f"{name}.py").read_text("utf-8")
        assert not re.search(r"plugins|plug_in", code), name


def test_no_files_import_each_other():
    graph = defaultdict(set)
    for file, (top, *rest) in imports():
        if top == "sqcopula" and file[-1] != "__init__.py":
            graph["/".join(file)].add("/".join(rest) + ".py")
    TopologicalSorter(graph).prepare()  # It raises CycleError.
    assert "study/running/experiment.py" in graph["study/running/replication.py"]


def test_hydra_stays_in_the_settings():
    users = {file[:2] for file, (top, *_) in imports() if top in ("hydra", "omegaconf")}
    assert users == {("study", "settings")}
    private = {file[-1] for file, module in imports() if module[:2] == ["hydra", "_internal"]}
    assert private == {"hydra_internals.py"}


def test_each_public_class_and_type_has_a_name_of_its_own():
    homes = defaultdict(list)
    for file in PACKAGE.rglob("*.py"):
        if file.parent.name != "compat":
            pattern = r"^(?:class ([A-Z]\w*)|([A-Z][a-z]\w*)(?:: TypeAlias)? =)"
            for names in re.findall(pattern, file.read_text("utf-8"), re.MULTILINE):
                homes["".join(names)].append(file.name)
    assert {name: files for name, files in homes.items() if len(files) > 1} == {}

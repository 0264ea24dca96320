"""Imports point one way."""

import ast
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "sqcopula"
LAYERS = [
    {"core", "errors"},
    {"copulas", "margins", "datasets"},
    {"estimators"},
    {"inference", "reading", "rendering"},
    {"study", "analysis"},
    {"cli"},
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


def test_hydra_stays_in_the_settings():
    users = {file[:2] for file, (top, *_) in imports() if top in ("hydra", "omegaconf")}
    assert users == {("study", "settings")}

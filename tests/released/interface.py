"""List what a program may use of sqcopula. Run under a release, it writes that release's list."""

import argparse
import dataclasses
import inspect
import sys
from contextlib import suppress
from pathlib import Path
from unittest import mock

import numpy as np
import yaml

import sqcopula
import sqcopula.study
from sqcopula.cli.main import main

POSITIONAL = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)


def is_ours(value):
    return getattr(value, "__module__", "").startswith("sqcopula")


def arguments(path, function):
    """Yield each way to give an argument, or to leave it out."""
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"{path} takes any {parameter.kind.description} argument"
            continue
        if parameter.name == "self" or parameter.name.startswith("_"):
            continue
        yield f"{path} takes {parameter.name}"
        if parameter.kind in POSITIONAL:
            yield f"{path} takes {parameter.name} at position {position}"
        is_optional = parameter.default is not parameter.empty
        yield f"{path} {'can do without' if is_optional else 'requires'} {parameter.name}"


def members(path, kind):
    """Yield the public methods and attributes of a class, but for those of scikit-learn."""
    names = {name for base in filter(is_ours, kind.__mro__) for name in vars(base)}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    if path.endswith("Regressor"):  # Some attributes appear with the fit.
        x, noise = np.random.default_rng(0).random((2, 80))
        names |= set(vars(kind().fit(x[:, None], (noise > 0.3) * (x + noise))))
    for name in names:
        if not name.startswith("_") and not name.endswith("_request"):
            yield f"{path}.{name}"
            if inspect.isroutine(getattr(kind, name, None)) and callable(getattr(kind, name)):
                yield from arguments(f"{path}.{name}", getattr(kind, name))


def python_names():
    for module in (sqcopula, sqcopula.study):
        for name in module.__all__:
            path = f"{module.__name__}.{name}"
            value = getattr(module, name)
            yield path
            if inspect.isclass(value):
                yield from members(path, value)
            if callable(value):
                with suppress(ValueError):  # An exception class has no signature.
                    yield from arguments(path, value)


def command_options():
    stop = mock.patch.object(
        argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=SystemExit
    )
    with stop as parse, suppress(SystemExit):
        main([])
    yield from options("sqcopula", parse.call_args.args[0])


def options(command, parser):
    positionals = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        if isinstance(action.choices, dict):
            for name, subparser in action.choices.items():
                yield from options(f"{command} {name}", subparser)
            continue
        for word in action.option_strings or [f"argument {positionals.index(action)}"]:
            yield f"{command} takes {word}"
            yield from (f"{command} takes {word} {choice}" for choice in action.choices or ())
            if action.required and action.nargs != "*":
                yield f"{command} requires {word}"


def config_keys():
    configs = Path(sqcopula.__file__).parents[1] / "configs"
    for file in configs.rglob("*.yaml"):
        name = file.relative_to(configs).as_posix()
        yield name
        yield from (f"{name} has {key}" for key in keys(yaml.safe_load(file.read_bytes())))


def keys(node):
    for key, value in node.items():
        if key != "defaults":
            yield key
        if isinstance(value, dict):
            yield from (f"{key}.{inner}" for inner in keys(value))
        elif isinstance(value, str) and value.startswith(("sqcopula.", "${cell:")):
            yield f"the reference {value}"  # A user's copy of the file has this too.


def interface():
    return sorted({*python_names(), *command_options(), *config_keys()})


if __name__ == "__main__":
    Path(sys.argv[1]).write_text("".join(f"{line}\n" for line in interface()))

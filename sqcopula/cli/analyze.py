"""The command that analyses a user's file."""

from argparse import Namespace
from dataclasses import fields
from pathlib import Path

from sqcopula.analysis import pipeline
from sqcopula.errors import InputError
from sqcopula.inference.resampling import REFITS
from sqcopula.reading.options import FileOptions

_PASSED = (
    "outcome covariates categorical weights cluster censored group "
    "predict levels occurrence magnitude seed"
)


def analyze(options: Namespace) -> int:
    """Analyse a file and write its report."""
    given = vars(options)
    result = pipeline.analyze(
        options.file,
        **{name: given[name] for name in _PASSED.split()},
        at=dict(_setting(text, options.covariates) for text in options.at),
        n_resamples=REFITS if options.bootstrap is None else options.bootstrap,
        n_jobs=options.workers,
        output_dir=options.output,
        file_options=FileOptions(
            **{field.name: given[field.name] for field in fields(FileOptions)}
        ),
        progress=True,
    )
    files = "effects.csv, curves.csv" + ", predictions.csv" * bool(options.predict)
    print(f"{result}\n\nWrote {Path(options.output, 'report.html')}, {files} and figures")
    return 0


def _setting(text: str, covariates: list[str]) -> tuple[str, str]:
    """Split NAME=VALUE, either of which may have an equals sign of its own."""
    name = next(
        (name for name in covariates if text.startswith(f"{name}=")), text.partition("=")[0]
    )
    if name == text:
        raise InputError(f"--at {text} is not allowed: write NAME=VALUE.")
    return name, text[len(name) + 1 :]

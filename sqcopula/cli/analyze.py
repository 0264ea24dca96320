"""The commands that analyse a user's file, and predict another."""

from argparse import Namespace
from collections import defaultdict
from dataclasses import fields
from pathlib import Path
from typing import Any

from sqcopula.analysis import pipeline
from sqcopula.analysis.kept import load_model
from sqcopula.errors import InputError
from sqcopula.inference.resampling import REFITS
from sqcopula.reading.options import FileOptions
from sqcopula.reading.words import split_word
from sqcopula.rendering.files import set_aside, to_csv, writable_folder, write_files

_PASSED = (
    "outcome covariates categorical weights cluster censored group "
    "predict levels occurrence magnitude seed"
)


def analyze(options: Namespace) -> int:
    """Analyse a file and write its report."""
    given, contrast = vars(options), defaultdict(list)
    for text in options.contrast:
        name, values = _setting("--contrast", text, options.covariates)
        contrast[name].append(values.split(","))
    result = pipeline.analyze(
        options.file,
        **{name: given[name] for name in _PASSED.split()},
        at=dict(_setting("--at", text, options.covariates) for text in options.at),
        n_resamples=REFITS if options.bootstrap is None else options.bootstrap,
        n_jobs=options.workers,
        output_dir=options.output,
        contrast=contrast,
        file_options=FileOptions(**_file_options(options)),
        progress=True,
        command=options.line,
    )
    print(f"{result}\n\nWrote {Path(options.output, 'report.html')}, its tables and the model")
    return 0


def predict(options: Namespace) -> int:
    """Predict the rows of a file with a kept model."""
    output = Path(options.output).expanduser()
    if output.is_dir() or output.suffix.lower() not in ("", ".csv", ".txt"):
        raise InputError(f"--output {output} is not allowed: name a CSV file.")
    if output.resolve() == Path(options.file).expanduser().resolve():
        raise InputError(f"--output {output} is the file to predict: name another.")
    model = load_model(options.folder)
    file_options = FileOptions(**_file_options(options))
    text = to_csv(model.predict(options.file, file_options=file_options))
    folder = writable_folder("--output", output.parent)
    if output.is_file() and output.read_bytes() != text.encode():
        set_aside(folder, [output.name])
    write_files(folder, {output.name: text})
    print(f"Wrote {output}")
    return 0


def _file_options(options: Namespace) -> dict[str, Any]:
    """Return those that were given."""
    given = {field.name: getattr(options, field.name) for field in fields(FileOptions)}
    return {name: value for name, value in given.items() if value}


def _setting(option: str, text: str, covariates: list[str]) -> tuple[str, str]:
    """Split NAME=VALUE, either of which may have an equals sign of its own."""
    name, value = split_word(text, covariates)
    if name is None and "=" not in text:
        raise InputError(f"{option} {text} is not allowed: write NAME=VALUE.")
    return (text.partition("=")[0], "") if name is None else (name, value)

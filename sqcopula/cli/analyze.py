"""The commands ``analyze`` and ``predict``, which work on a user's data files."""

from argparse import Namespace
from collections import defaultdict
from dataclasses import fields
from pathlib import Path

from sqcopula.analysis import pipeline
from sqcopula.analysis.kept import load_model
from sqcopula.errors import InputError
from sqcopula.inference.resampling import REFITS
from sqcopula.reading.options import FileOptions
from sqcopula.reading.words import split_word
from sqcopula.rendering.files import to_csv, writable_folder, write_files


def analyze(options: Namespace) -> int:
    """Analyse a data file, write the report, print the findings and return the exit code."""
    contrast = defaultdict(list)
    for text in options.contrast:
        name, values = _setting("--contrast", text, options.covariates)
        contrast[name].append(values.split(","))
    result = pipeline.analyze(
        options.file,
        outcome=options.outcome,
        covariates=options.covariates,
        categorical=options.categorical,
        weights=options.weights,
        cluster=options.cluster,
        censored=options.censored,
        group=options.group,
        predict=options.predict,
        levels=options.levels,
        occurrence=options.occurrence,
        magnitude=options.magnitude,
        seed=options.seed,
        at=dict(_setting("--at", text, options.covariates) for text in options.at),
        n_resamples=REFITS if options.bootstrap is None else options.bootstrap,
        n_jobs=options.workers,
        output_dir=options.output,
        contrast=contrast,
        by=options.by,
        file_options=_file_options(options),
        progress=True,
        command=options.line,
    )
    print(f"{result}\n\nWrote {Path(options.output, 'report.html')}, its tables and the model")
    return 0


def predict(options: Namespace) -> int:
    """Predict the rows of a file with a saved model, and write the predictions as a CSV file."""
    output = Path(options.output).expanduser()
    if output.is_dir() or output.suffix.lower() not in ("", ".csv", ".txt"):
        raise InputError(f"--output {output} is not allowed: name a CSV file.")
    if output.resolve() == Path(options.file).expanduser().resolve():
        raise InputError(f"--output {output} is the file to predict: name another file.")
    model = load_model(options.folder)
    text = to_csv(model.predict(options.file, file_options=_file_options(options)))
    folder = writable_folder("--output", output.parent)
    is_changed = output.is_file() and output.read_bytes() != text.encode()
    write_files(folder, {output.name: text}, aside=[output.name] if is_changed else [])
    print(f"Wrote {output}")
    return 0


def _file_options(options: Namespace) -> FileOptions:
    values = {field.name: getattr(options, field.name) for field in fields(FileOptions)}
    given = {name: value for name, value in values.items() if value}
    return FileOptions(**given)


def _setting(option: str, text: str, covariates: list[str]) -> tuple[str, str]:
    """Split NAME=VALUE into a covariate's name and a value, either of which may contain "="."""
    name, value = split_word(text, covariates)
    if name is not None:
        return name, value
    if "=" not in text:
        raise InputError(f"{option} {text} is not allowed: write NAME=VALUE.")
    return text.partition("=")[0], ""  # `pipeline.analyze` rejects this unknown name later.

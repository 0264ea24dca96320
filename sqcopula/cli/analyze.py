"""The command that analyses a user's file."""

from argparse import Namespace
from dataclasses import fields
from pathlib import Path

from sqcopula.analysis import pipeline
from sqcopula.reading.source import FileOptions

_PASSED = "outcome covariates categorical weights cluster levels occurrence magnitude seed"


def analyze(options: Namespace) -> int:
    """Analyse a file and write its report."""
    given = vars(options)
    result = pipeline.analyze(
        options.file,
        **{name: given[name] for name in _PASSED.split()},
        n_resamples=options.bootstrap,
        n_jobs=options.workers,
        output_dir=options.output,
        file_options=FileOptions(
            **{field.name: given[field.name] for field in fields(FileOptions)}
        ),
        progress=True,
    )
    print(f"{result}\n\nWrote {Path(options.output, 'report.html')}, curves.csv and figures")
    return 0

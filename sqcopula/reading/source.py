"""Opening a user's file by its content, whatever its name says."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from sqcopula.errors import FitWarning, InputError, describe
from sqcopula.reading.archives import unpacked
from sqcopula.reading.formats import delimited, labelled, parquet, workbook
from sqcopula.reading.options import FileOptions
from sqcopula.reading.raw import Raw, Request


def read_raw(source: str | Path | pd.DataFrame, request: Request, options: FileOptions) -> Raw:
    """Return the cells of a file or a DataFrame."""
    options.check()
    if isinstance(source, pd.DataFrame):
        return replace(Raw.of(source, request), is_frame=True)
    try:
        content = unpacked(Path(source).expanduser())
        form = next(
            (each for each in (workbook, parquet, labelled) if each.recognises(content)), None
        )
        _warn_of_idle_options(form, options)
        if form is not None:
            return form.read(content, request, options)
    except InputError:
        raise
    except BaseException as error:  # Each library has its own ways to fail; Rust's is no Exception.
        if isinstance(error, KeyboardInterrupt | SystemExit):
            raise
        cause = getattr(error, "strerror", None) or describe(error)
        raise InputError(
            f"it cannot be read ({cause}). Check the path, or save it again."
        ) from None
    return delimited.read(content, request, options)


def _warn_of_idle_options(form: Any, options: FileOptions) -> None:
    users: dict[str, list[Any]] = {
        "sheet": [workbook],
        "delimiter": [None],
        "encoding": [None, labelled],
    }
    for name in (name for name in users if getattr(options, name) and form not in users[name]):
        warnings.warn(f"--{name} does not apply to this kind of file.", FitWarning, stacklevel=2)

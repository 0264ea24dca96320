"""Detecting a file's format from its content, not its extension, and calling the right reader."""

import warnings
from dataclasses import replace
from pathlib import Path
from types import ModuleType

import pandas as pd

from sqcopula.errors import FitWarning, InputError, describe
from sqcopula.reading.archives import unpacked
from sqcopula.reading.formats import delimited, labelled, parquet, workbook
from sqcopula.reading.options import FileOptions
from sqcopula.reading.raw import Raw, Request


def read_raw(source: str | Path | pd.DataFrame, request: Request, options: FileOptions) -> Raw:
    """Return the requested columns of a file or a DataFrame, with their cells still unparsed."""
    options.check()
    if isinstance(source, pd.DataFrame):
        return replace(Raw.of(source, request), is_frame=True)
    try:
        content = unpacked(Path(source).expanduser())
        reader = _reader_of(content)
        _warn_of_unused_options(reader, options)
        if reader is not delimited:
            return reader.read(content, request, options)
    except InputError:
        raise
    # BaseException is caught because the file-format libraries raise many exception types, and a
    # panic in a library written in Rust is not a subclass of Exception.
    except BaseException as error:
        if isinstance(error, KeyboardInterrupt | SystemExit):
            raise
        cause = getattr(error, "strerror", None) or describe(error)
        raise InputError(
            f"it cannot be read ({cause}). Check the path, or save it again."
        ) from None
    return delimited.read(content, request, options)


def _reader_of(content: bytes) -> ModuleType:
    for reader in (workbook, parquet, labelled):
        if reader.recognises(content):
            return reader
    return delimited


def _warn_of_unused_options(reader: ModuleType, options: FileOptions) -> None:
    users = {"sheet": [workbook], "delimiter": [delimited], "encoding": [delimited, labelled]}
    for name, readers in users.items():
        if getattr(options, name) and reader not in readers:
            note = f"--{name} does not apply to this kind of file."
            warnings.warn(note, FitWarning, stacklevel=2)

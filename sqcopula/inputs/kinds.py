"""Classification of a column as numbers, dates, durations, text or mixed values.

Fitting and prediction use the same rule, so that they interpret a column in the same way.
"""

import datetime
from decimal import Decimal
from numbers import Real
from typing import TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from sqcopula.core.types import Floats

InputColumn: TypeAlias = pd.Series | np.ndarray

NUMBERS = "numbers"
DATES = "dates"
DURATIONS = "durations"
TEXT = "text"
MIXED = "mixed values"

_INFERRED = {
    **dict.fromkeys(["floating", "integer", "mixed-integer-float", "decimal", "boolean"], NUMBERS),
    **dict.fromkeys(["datetime64", "datetime", "date", "period"], DATES),
    **dict.fromkeys(["timedelta64", "timedelta", "time"], DURATIONS),
    "string": TEXT,
}
_TYPES = {
    NUMBERS: (Real, Decimal, np.bool_),
    DATES: (datetime.date, np.datetime64, pd.Period),
    DURATIONS: (datetime.timedelta, np.timedelta64, datetime.time),
}
_DAY = np.timedelta64(1, "D")


def kind_of(column: InputColumn) -> str:
    """Return the kind of a column's values: `NUMBERS`, `DATES`, `DURATIONS`, `TEXT` or `MIXED`.

    A pandas categorical column is classified by its category labels.
    """
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.dtype.categories
    if column.dtype.kind in "biuf":
        return NUMBERS
    if kind := _INFERRED.get(infer_dtype(column, skipna=True)):
        return kind
    present = set(map(type, column))
    for kind, types in _TYPES.items():
        if all(issubclass(found, types) for found in present):
            return kind
    return MIXED


def as_numbers(column: InputColumn, kind: str) -> Floats:
    """Convert a column of numbers, dates or durations to floats.

    Durations become days, and dates become days since 1970-01-01. No value may be missing.
    """
    if kind == NUMBERS:
        return np.asarray(column, dtype=float)
    values = pd.Series(column)
    if values.dtype.kind not in "mM" or not isinstance(values.dtype, np.dtype | pd.DatetimeTZDtype):
        values = pd.Series([_plain(value) for value in values], dtype=object)
    if kind == DURATIONS:
        return pd.to_timedelta(values).to_numpy() / _DAY
    instants = pd.to_datetime(values, utc=True).dt.tz_localize(None).to_numpy()
    return (instants - np.datetime64("1970-01-01")) / _DAY


def _plain(value: object) -> object:
    """Return ``value`` in a form that pandas can convert to a date or a duration.

    A time of day becomes ISO text, and a `pd.Period` becomes its start time.
    """
    if isinstance(value, datetime.time):
        return value.replace(tzinfo=None).isoformat()
    return value.start_time if isinstance(value, pd.Period) else value

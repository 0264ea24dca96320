"""``summary.csv``: one row for each cell, level and estimator."""

import json
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from sqcopula.errors import InputError
from sqcopula.study.results.scores import SCORES
from sqcopula.study.running.store import FORMAT_VERSION, Record

CELL = ["protocol", "dgp", "fit", "n", "p0"]
REQUIRED = [*CELL, "tau", "estimator", "replications", "failures", *SCORES]
_FURTHER = ["warnings", "seed", "held_parameter", "fingerprint", "format_version"]

# Settings whose column has a shorter name.
_COLUMNS = {"protocol.name": "protocol", "dgp.name": "dgp", "dgp.p0": "p0"}


def summarise(records: Iterable[Record]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the summary of finished cells, and their failures and warnings by cause."""
    cells, rows, problems = {}, [], []
    for record in records:
        key, settings = record["fingerprint"], record["settings"]
        cells[key] = {_COLUMNS.get(name, name): _cell(value) for name, value in settings.items()}
        cells[key] |= {"fit": record["fit"], "p0": settings.get("dgp.p0")}
        shared = {
            "fingerprint": key,
            "held_parameter": settings["protocol.magnitude_parameter"] == "held",
            "format_version": FORMAT_VERSION,
        }
        wanted = {*REQUIRED, *_FURTHER}
        rows += [{k: row[k] for k in wanted & set(row)} | shared for row in record["results"]]
        counts = Counter(tuple(problem[1:]) for problem in record["problems"])
        first = {tuple(problem[1:]): problem[0] for problem in reversed(record["problems"])}
        problems += [(key, *what, count, first[what]) for what, count in counts.items()]

    table = pd.DataFrame(list(cells.values()), list(cells), dtype=object)
    varied = _varied(table)
    labels = table[[*CELL, "replications", "seed", *varied]].infer_objects()
    labels["p0"] = pd.to_numeric(labels["p0"], errors="coerce")
    summary = pd.DataFrame(rows).join(labels, on="fingerprint")
    names = ["fingerprint", "estimator", "kind", "cause", "count", "first_replication"]
    causes = pd.DataFrame(problems, columns=names).join(labels, on="fingerprint")
    return summary.reindex(columns=REQUIRED + _FURTHER + varied), causes[[*labels, *names[1:]]]


def setting_columns(summary: pd.DataFrame) -> list[str]:
    """Return the columns that tell a summary's cells apart, beyond those in `CELL`."""
    extra = [name for name in summary if name not in REQUIRED + _FURTHER]
    return extra + [
        n for n in ("replications", "seed") if n in summary and summary[n].nunique() > 1
    ]


def read_summary(path: str | Path) -> pd.DataFrame:
    """Read a study's summary.

    Parameters
    ----------
    path : str or Path
        A ``summary.csv``, or the folder that holds it.

    Returns
    -------
    DataFrame
        One row for each cell, level and estimator.
    """
    file = Path(path, "summary.csv") if Path(path).is_dir() else Path(path)
    remedy = "Give a summary.csv that sqcopula wrote."
    text = dict.fromkeys(["protocol", "dgp", "fit", "estimator", "fingerprint"], str)
    try:
        summary = pd.read_csv(file, dtype=text)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "it is not a CSV table"
        raise InputError(f"{file} cannot be read: {cause}. {remedy}") from None
    if absent := [name for name in REQUIRED if name not in summary]:
        raise InputError(f"{file} lacks the column {absent[0]!r}. {remedy}")
    if summary.empty:
        raise InputError(f"{file} has no rows. {remedy}")
    for name in ["n", "p0", "tau", "replications", "failures", *SCORES, "format_version"]:
        if name in summary and summary[name].dtype.kind not in "if":
            raise InputError(f"{file} has text in the column {name!r}. {remedy}")
    if "format_version" in summary and summary["format_version"].max() > FORMAT_VERSION:
        raise InputError(f"{file} was written by a later release: upgrade sqcopula to read it.")
    return summary


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        return json.dumps(value, separators=(",", ":")).replace('"', "")
    return "null" if value is None else value


def _varied(table: pd.DataFrame) -> list[str]:
    """Return the settings that differ, unless a label such as GC already tells the difference."""
    varied = []
    for name in table.columns.drop([*CELL, "replications", "seed"]):
        group = name.partition(".")[0]
        labels = {"dgp": ["dgp"], "protocol": ["protocol"], "fit": ["dgp", "fit"]}.get(group, [])
        groups = table.groupby(labels or (lambda _: "all"), sort=False)
        if groups[name].nunique().max() > 1:
            varied.append(name)
    return varied

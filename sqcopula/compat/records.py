"""The stored fits and cells of formats 1 to 3."""

from typing import Any

from sqcopula.study.running.store import Record


def with_failure_kinds(header: dict[str, Any]) -> dict[str, Any]:
    """Return the header of some stored fits, in which a failure was only its message."""
    failures = {}
    for index, cause in header["failures"].items():
        kind = {"Timeout": "timeout", "Crash": "crash"}.get(cause.partition(":")[0], "error")
        failures[index] = {"kind": kind, "cause": cause, "timeout": None}
    return header | {"failures": failures}


def upgraded(record: Record) -> Record:
    """Return a finished cell, whose default number of points was stored as if it were given."""
    if record["settings"].get("grid.points") == 101:
        record["settings"]["grid.points"] = None
    return record

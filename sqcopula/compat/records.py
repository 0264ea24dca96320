"""Conversion of a study's stored fits and cell records from formats 1 to 3."""

from typing import Any

from sqcopula.study.running.store import Record


def with_failure_kinds(header: dict[str, Any]) -> dict[str, Any]:
    """Convert each failure in a header of stored fits from a message to a structured record.

    The failure's kind (timeout, crash or error) is inferred from the start of the message.
    """
    failures = {}
    for index, cause in header["failures"].items():
        kind = {"Timeout": "timeout", "Crash": "crash"}.get(cause.partition(":")[0], "error")
        failures[index] = {"kind": kind, "cause": cause, "timeout": None}
    return header | {"failures": failures}


def upgraded(record: Record) -> Record:
    """Convert a finished cell's record, by replacing a ``grid.points`` of 101 with None.

    Formats 1 to 3 stored the default, 101, as if the user had set it. None now means the default.
    """
    if record["settings"].get("grid.points") == 101:
        record["settings"]["grid.points"] = None
    return record

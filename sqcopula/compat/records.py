"""Conversion of a study's stored fits and cell records from formats 1 to 3."""

from typing import Any

from sqcopula.study.running.store import Record


def with_failure_kinds(header: dict[str, Any]) -> dict[str, Any]:
    """Convert the failure messages in ``header`` to dictionaries that record each failure's kind.

    ``header`` is the metadata of a file of stored fits. The kind (timeout, crash or error) is
    inferred from the start of the message.
    """
    failures = {}
    for index, cause in header["failures"].items():
        kind = {"Timeout": "timeout", "Crash": "crash"}.get(cause.partition(":")[0], "error")
        failures[index] = {"kind": kind, "cause": cause, "timeout": None}
    return header | {"failures": failures}


def upgraded(record: Record) -> Record:
    """Upgrade the record of a finished simulation cell from formats 1 to 3.

    Those formats stored the default of ``grid.points``, 101, as if the user had set it. The current
    format stores None for the default, so 101 is replaced by None.
    """
    if record["settings"].get("grid.points") == 101:
        record["settings"]["grid.points"] = None
    return record

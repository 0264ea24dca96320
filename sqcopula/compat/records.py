"""The stored fits and cells of formats 1 to 3."""

from typing import Any


def with_failure_kinds(header: dict[str, Any]) -> dict[str, Any]:
    """Return the header of some stored fits, in which a failure was only its message."""
    failures = {}
    for index, cause in header["failures"].items():
        kind = {"Timeout": "timeout", "Crash": "crash"}.get(cause.partition(":")[0], "error")
        failures[index] = {"kind": kind, "cause": cause, "timeout": None}
    return header | {"failures": failures}

"""The ``sqcopula`` command: parse, call, print."""

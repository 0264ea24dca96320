"""The ``sqcopula`` command, which parses its arguments, calls the library and prints results."""

"""Lets ``python -m sqcopula`` stand for the ``sqcopula`` command."""

from sqcopula.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())

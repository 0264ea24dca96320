"""Limits on the size of an input file, which apply both before and after decompression."""

from sqcopula.errors import InputError

MOST_BYTES = 500_000_000
MOST_ROWS = 2_000_000
MOST_CELLS = 100_000_000
# The number of rows that preliminary checks examine, to avoid a pass over the whole of a long file.
PREVIEW_ROWS = 5000


def require_few_bytes(size: int) -> None:
    """Raise `InputError` if ``size``, in bytes, exceeds `MOST_BYTES`."""
    if size > MOST_BYTES:
        raise InputError(
            f"it holds more than {MOST_BYTES // 10**6} MB, the limit. Save only the columns needed."
        )


def require_few_rows(rows: int, columns: int = 1) -> None:
    """Raise `InputError` if a table has more than `MOST_ROWS` rows or `MOST_CELLS` cells."""
    if rows > MOST_ROWS:
        raise InputError(f"it has more than {MOST_ROWS:,} rows, the limit. Analyse a sample.")
    if rows * columns > MOST_CELLS:
        raise InputError(f"it spans more than {MOST_CELLS:,} cells, the limit. Save fewer columns.")

"""Parquet."""

import json

import pandas as pd

from sqcopula.reading.limits import require_few_bytes, require_few_rows
from sqcopula.reading.options import FileOptions
from sqcopula.reading.raw import Raw, Request


def recognises(content: bytes) -> bool:
    """Tell whether this is such a file."""
    return content.startswith(b"PAR1")


def read(content: bytes, request: Request, options: FileOptions) -> Raw:
    """Return the wanted columns."""
    from pyarrow import BufferReader, parquet

    file = parquet.ParquetFile(BufferReader(content), coerce_int96_timestamp_unit="us")
    header = file.schema_arrow.names
    wanted = [header[i] for i in request.positions(header)]
    require_few_rows(file.metadata.num_rows, len(wanted))
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    chunks = (group.column(j) for group in groups for j in range(group.num_columns))
    require_few_bytes(sum(c.total_uncompressed_size for c in chunks if c.path_in_schema in wanted))
    # As floats, whole numbers with a gap among them would lose the last digits of long IDs.
    table = file.read(wanted).to_pandas(ignore_metadata=True, integer_object_nulls=True)
    for name in wanted:  # pandas' periods are whole numbers until it has written some itself.
        about = file.schema_arrow.field(name).metadata or {}
        if about.get(b"ARROW:extension:name") == b"pandas.period":
            frequency = json.loads(about[b"ARROW:extension:metadata"])["freq"]
            ordinals = [pd.NaT.value if pd.isna(ordinal) else ordinal for ordinal in table[name]]
            table[name] = pd.PeriodIndex.from_ordinals(ordinals, freq=frequency)
    return Raw.of(table, request)

"""Reading Parquet files with pyarrow."""

import json

import pandas as pd

from sqcopula.reading.limits import require_few_bytes, require_few_rows
from sqcopula.reading.options import FileOptions
from sqcopula.reading.raw import Raw, Request


def recognises(content: bytes) -> bool:
    """Tell whether ``content`` starts with the signature of a Parquet file."""
    return content.startswith(b"PAR1")


def read(content: bytes, request: Request, options: FileOptions) -> Raw:
    """Return the requested columns of a Parquet file, after checking the size limits."""
    from pyarrow import BufferReader, parquet

    file = parquet.ParquetFile(BufferReader(content), coerce_int96_timestamp_unit="us")
    header = file.schema_arrow.names
    wanted = [header[i] for i in request.positions(header)]
    require_few_rows(file.metadata.num_rows, len(wanted))
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    chunks = (group.column(j) for group in groups for j in range(group.num_columns))
    require_few_bytes(sum(c.total_uncompressed_size for c in chunks if c.path_in_schema in wanted))
    # Integer columns with missing values are read as Python objects, because converting them to
    # floats would lose the last digits of long IDs.
    table = file.read(wanted).to_pandas(ignore_metadata=True, integer_object_nulls=True)
    # Columns of pandas Periods are converted explicitly. pyarrow would return them as integers,
    # unless pandas happened to have registered the Period extension type in this process.
    for name in wanted:
        field_metadata = file.schema_arrow.field(name).metadata or {}
        if field_metadata.get(b"ARROW:extension:name") == b"pandas.period":
            frequency = json.loads(field_metadata[b"ARROW:extension:metadata"])["freq"]
            ordinals = [pd.NaT.value if pd.isna(ordinal) else ordinal for ordinal in table[name]]
            table[name] = pd.PeriodIndex.from_ordinals(ordinals, freq=frequency)
    return Raw.of(table, request)

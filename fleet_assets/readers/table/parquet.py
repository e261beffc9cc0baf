"""A parquet file."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleet_assets.errors import InputError
from fleet_assets.readers.table.cells import Cells, Grid, as_texts
from fleet_assets.readers.table.header import Request

MAX_PARQUET_CELLS = 500_000_000


def read_parquet(path: Path, request: Request) -> Grid:
    """The wanted columns. The names of the file's schema are its header."""
    import pyarrow.parquet

    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            headers = tuple(file.schema_arrow.names)
            if request.find([headers]) is None:
                raise request.not_found(path, [(None, headers)])
            wanted = [] if request.header_only else request.wanted(headers)
            count = file.metadata.num_rows if wanted else 0
            if count * len(wanted) > MAX_PARQUET_CELLS:
                raise InputError(
                    f"it has more values to read than the limit of {MAX_PARQUET_CELLS:,}",
                    "Cut it down to the rows that are needed.",
                    path,
                )
            columns = {i: _cells(file.read([headers[i]]).column(0)) for i in wanted}
    except (pa.ArrowException, OSError) as error:
        raise InputError(
            f"the parquet file is cut short or damaged ({error})",
            "Wait until it is fully written, or copy it again.",
            path,
        ) from None
    return Grid(path, headers, columns, np.arange(1, count + 1))


def _cells(column: Any) -> Cells:
    """Arrow prints each float so that it reads back as the same float."""
    values = column.combine_chunks()
    if pa.types.is_duration(values.type):
        values = pa.array(values.to_pandas().dt.total_seconds())
    try:
        texts = pc.fill_null(values.cast(pa.large_string()), "")
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):  # lists, or a geometry's bytes
        texts = as_texts([str(value) for value in values.to_pylist()])
    if pa.types.is_floating(values.type) or pa.types.is_decimal(values.type):
        return Cells(texts, np.ones(len(texts), np.bool_))
    return Cells.of_text(texts)

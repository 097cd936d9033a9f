"""Tables and summaries in the plain forms that files hold."""

import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

PIECE_ROWS = 1_000_000


def _plain_type(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_dictionary(kind):
        return kind.value_type
    if pa.types.is_timestamp(kind):  # Parquet has no whole seconds
        return pa.timestamp("us", kind.tz)
    return kind


def plain(table: pa.Table | pd.DataFrame) -> pa.Table:
    """The table with names spelled out, so that it is the same before and after saving."""
    if isinstance(table, pd.DataFrame):
        table = pa.Table.from_pandas(table, preserve_index=False)
    return table.cast(pa.schema((field.name, _plain_type(field.type)) for field in table.schema))


def pieces(table: pa.Table, rows: int = PIECE_ROWS) -> Iterator[pa.Table]:
    """The table in plain pieces, and at least one."""
    for first in range(0, max(table.num_rows, 1), rows):
        yield plain(table.slice(first, rows))


def write_table(table: pa.Table | pd.DataFrame, path: Path) -> None:
    """Write a Parquet file piece by piece, which needs little memory beyond the table's own."""
    if isinstance(table, pd.DataFrame):
        table = plain(table)
    schema = plain(table.slice(0, 0)).schema
    with path.open("wb") as file, pq.ParquetWriter(file, schema) as writer:
        for piece in pieces(table):
            writer.write_table(piece)


def _plain_value(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain_value(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain_value(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_json(value: Any) -> str:
    """Strict JSON: numpy's numbers become plain ones, and what is not finite becomes null."""
    return json.dumps(_plain_value(value), indent=2, allow_nan=False, default=str)

"""Workbooks, Parquet files and JSON records to tables."""

import datetime as dt
import io
import json
import warnings
from typing import Any

import pyarrow as pa

from ...errors import InputError, shown, suggestion
from ..storage import MOST_BYTES, Blob, listed
from ..words import matching
from .delimited import assemble, columns_of, read_delimited
from .headers import HEAD_ROWS, find_head
from .table import Column, Part, Table


def read_workbook(blob: Blob, sheet: str | None) -> Table:
    """The table on the named sheet, or on the only sheet that has one."""
    sheets = _sheets(blob)
    if sheet is not None:
        names = list(sheets)
        if not (found := matching(sheet, names, partly=False)):
            raise InputError(f"{blob.place}: sheet = {shown(sheet)}: {suggestion(sheet, names)}")
        return _sheet_table(sheets[names[found[0]]], blob.place)
    tables = {}
    for name, rows in sheets.items():
        try:
            tables[name] = _sheet_table(rows, blob.place)
        except InputError:
            continue
    longest = max(map(len, tables.values()), default=0)
    # A cover sheet with a few dates and totals is not a rival to the readings.
    rivals = [name for name, table in tables.items() if len(table) >= min(20, longest)]
    if len(rivals) == 1:
        return tables[rivals[0]]
    if rivals:
        raise InputError(
            f"{blob.place}: has several tables; set `sheet` to one of {listed(rivals)}"
        )
    raise InputError(
        f"{blob.place}: no sheet holds rows of dates or numbers; is it the right file?"
    )


def _sheets(blob: Blob) -> dict[str, list[list[str]]]:
    import openpyxl

    sheets = {}
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles
            book = openpyxl.load_workbook(io.BytesIO(blob.data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # exporters often state them wrongly
                sheets[sheet.title] = [list(map(_text, row)) for row in sheet.values]
    except Exception as error:  # a damaged workbook can raise anything
        raise InputError(
            f"{blob.place}: not a readable workbook ({shown(error)}); save it as .xlsx or CSV"
        ) from None
    return sheets


def _sheet_table(rows: list[list[str]], place: str) -> Table:
    if all(len(row) <= 1 for row in rows):  # a CSV file pasted into one column
        return read_delimited("\n".join("".join(row) for row in rows), place)
    head = find_head(rows[:HEAD_ROWS], place)
    return assemble(head, columns_of(rows[head.first :]), place)


def _text(value: Any) -> str:
    if isinstance(value, dt.datetime):
        value = (value + dt.timedelta(milliseconds=500)).replace(microsecond=0)
        if value.year <= 1900:  # how a spreadsheet keeps 24:00
            value = value - dt.datetime(1899, 12, 31)
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02d}:{minutes % 60:02d}:{seconds:02d}"
    return "" if value is None else str(value).encode(errors="replace").decode()


def read_parquet(blob: Blob) -> Table:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(blob.data))
        if file.metadata.num_rows * file.metadata.num_columns > MOST_BYTES / 4:
            raise ValueError(f"over the limit of {MOST_BYTES // 4:,} cells")
        table = file.read()
        table.validate(full=True)
        columns = [
            Column(name, _simple(cells))
            for name, cells in zip(table.column_names, table.columns, strict=True)
            if not pa.types.is_nested(cells.type)
        ]
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(
            f"{blob.place}: not a readable Parquet file ({shown(error)}); write it again"
        ) from None
    if not columns or not table.num_rows:
        raise InputError(f"{blob.place}: holds no rows; is it the right file?")
    return Table(columns, [Part(blob.place)])


def _simple(cells: Any) -> Any:
    kinds = pa.types
    if kinds.is_floating(cells.type):
        return cells.cast(pa.float64())
    kept = kinds.is_integer(cells.type) or kinds.is_timestamp(cells.type)
    return cells if kept else cells.cast(pa.string())


def parse_json(text: str, place: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{place}: not valid JSON ({error}); get a whole copy") from None


def json_table(document: Any, place: str) -> Table:
    """The longest list of records in a document, or its lists of equal length, as a table."""
    records, titles = _records(document, 0)
    if not records:
        raise InputError(f"{place}: holds no list of records; is it the right file?")
    rows = [_flat(record) for record in records]
    names = list(dict.fromkeys(name for row in rows[:1000] for name in row))[:1000]
    if not names:
        raise InputError(f"{place}: its records are empty; is it the right file?")
    columns = [Column(_text(n), pa.array([_text(row.get(n)) for row in rows])) for n in names]
    return Table(columns, [Part(place, tuple(titles))])


def _records(node: Any, depth: int) -> tuple[list[dict[str, Any]], list[str]]:
    if isinstance(node, list):
        return [item for item in node if isinstance(item, dict)], []
    if not isinstance(node, dict) or depth > 4:
        return [], []
    lists = {
        name: value
        for name, value in node.items()
        if isinstance(value, list) and value and not isinstance(value[0], dict | list)
    }
    found = [_records(value, depth + 1) for value in node.values()]
    if len(lists) > 1 and len(set(map(len, lists.values()))) == 1:
        rows = zip(*lists.values(), strict=True)
        found.append(([dict(zip(lists, row, strict=True)) for row in rows], []))
    records, titles = max(found, key=lambda item: len(item[0]), default=([], []))
    return records, titles + [f"{k} {v}" for k, v in node.items() if isinstance(v, str)]


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    flat = {}
    for name, value in record.items():
        inner = value if isinstance(value, dict) else {"": value}
        for key, item in inner.items():
            if not isinstance(item, dict | list):
                flat[f"{name} {key}".strip()] = item
    return flat

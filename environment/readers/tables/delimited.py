"""Delimited text to a table."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice, zip_longest
from typing import Any

import pyarrow as pa
from pyarrow import csv as arrow_csv

from ...errors import InputError, shown
from ..words import clean
from .headers import HEAD_ROWS, Head, Shape, find_head
from .table import Column, Part, Table, kind_of

_FOOTER_LINES = 60


def read_delimited(text: str, place: str) -> Table:
    lines = _first_lines(text)
    try:
        return _read(text, lines, place)
    except csv.Error as error:
        raise InputError(f"{place}: not a table ({error}); remove or close the quote") from None


def _read(text: str, lines: list[str], place: str) -> Table:
    delimiter = _find_delimiter(lines)
    if delimiter == " ":
        gap = r" {2,}" if sum("  " in line.strip() for line in lines) > len(lines) / 2 else " +"
        text, delimiter = re.sub(gap, "\t", re.sub(r"(?m)^ +", "", text)), "\t"
        lines = _first_lines(text)
    rows = [_cells(line, delimiter) for line in lines]
    head = find_head(rows, place)
    start = sum(len(line) + 1 for line in lines[: head.first])
    end = _end_of_data(text, start, delimiter, head.shape)
    width = len(rows[head.first])
    pieces = [_columns(piece, delimiter, width) for piece in _pieces(text, start, end, width)]
    sizes = [len(piece[0]) for piece in pieces]
    cells = [
        pa.chunked_array(
            [
                pa.repeat("", n) if part is None else part
                for part, n in zip(parts, sizes, strict=True)
            ]
        )
        for parts in zip_longest(*pieces)
    ]
    return assemble(head, cells, place, delimiter)


def assemble(head: Head, cells: Sequence[Any], place: str, delimiter: str = "") -> Table:
    """The table with a head's names over columns of cells."""
    names = head.names + [""] * (len(cells) - len(head.names))
    columns = [Column(name, column) for name, column in zip(names, cells, strict=False)]
    part = Part(place, tuple(head.titles), head.first + 1)
    table = Table(columns, [part], bool(head.names), delimiter)
    for column in columns[len(head.names) :] if head.names and delimiter else ():
        codes, texts = column.coded
        if stray := [code for code, text in enumerate(texts[:9]) if kind_of(text) == "number"]:
            row = int((codes == stray[0]).argmax())
            raise InputError(
                f"{table.at(row)}: {shown(delimiter.join(table.row(row)))} has more cells than "
                "the header; name every column, and quote numbers that hold the delimiter"
            )
    for position, column in enumerate(columns):
        column.name = column.name or f"column {position + 1}"
    return table


def _first_lines(text: str) -> list[str]:
    """The first rows as text. A quoted cell may hold a few line breaks."""
    broken = r'(?<![^\n,;\t])"(?:[^"\n]{0,500}\n){1,4}[^"\n]{0,500}"(?=[\n,;\t])'
    found = islice(re.finditer(rf'(?:[^"\n]++|{broken}|"[^"\n]*+"|")++\n?|\n', text), HEAD_ROWS)
    return [line[0].removesuffix("\n") for line in found]


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split(delimiter)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _find_delimiter(lines: list[str]) -> str:
    """The delimiter that gives the most stamps and, after that, leaves the fewest others inside."""
    sample = [line[:2000] for line in lines if re.search(r"\d", line)][-30:]
    named = [line for line in lines if line.strip()][:1]
    if "," not in "".join(named) and all(re.fullmatch(r"-?\d+(,\d+)? *", line) for line in sample):
        return ";"  # one column, with decimal commas

    def score(delimiter: str) -> tuple[bool, int, int]:
        rows = [_cells(line, delimiter)[:16] for line in sample]
        split = [[kind_of(clean(cell)) for cell in row] for row in rows if len(row) > 1]
        stamped = sum("stamp" in kinds for kinds in split)
        return len(split) > len(rows) / 3, stamped, sum("number" in kinds for kinds in split)

    best = max("\t;,|", key=score)
    if score(best)[0]:
        return best
    return " " if score(" ")[2] > len(sample) / 2 else ";"


def _end_of_data(text: str, start: int, delimiter: str, shape: Shape) -> int:
    """Where the footer starts. Cutting it off lets the fast parser read the rest."""
    end = len(text)
    for _ in range(_FOOTER_LINES):
        cut = text.rfind("\n", start, end)
        cells = _cells(text[cut + 1 : end], delimiter) if cut >= 0 else []
        row = Shape.of(cells)
        if cut < 0 or shape.fits(row) or (shape.stamps and re.match(r"\W*\d", "".join(cells[:1]))):
            return end
        end = cut
    return end


def _pieces(text: str, start: int, end: int, width: int) -> Iterator[str]:
    """The rows in pieces of a few megabytes, so that no copy of a large file is made."""
    size = max(1 << 22, width << 15)
    while start < end:
        cut = text.find("\n", min(start + size, end), end)
        piece = text[start : end if cut < 0 else cut]
        for _ in range(5):  # not within a quoted cell
            if cut >= 0 and '"' in piece and piece.count('"') % 2:
                cut = text.find("\n", cut + 1, end)
                piece = text[start : end if cut < 0 else cut]
        start += len(piece) + 1
        yield piece + "\n"


def _columns(piece: str, delimiter: str, width: int) -> list[Any]:
    names, quoted = [str(position) for position in range(width)], '"' in piece
    data = piece.encode(errors="replace")
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(
                use_threads=False, block_size=min(len(data) + 1, 1 << 30), column_names=names
            ),
            arrow_csv.ParseOptions(
                delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=quoted
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
        columns = [c.chunk(0) if c.num_chunks == 1 else c.combine_chunks() for c in table.columns]
    except pa.ArrowInvalid:  # rows of different lengths
        rows = csv.reader(io.StringIO(piece), delimiter=delimiter, skipinitialspace=True)
        columns = columns_of([row[: 2 * width + 50] or [""] for row in rows])
    if quoted and piece.count('"') % 2 and len(columns[0]) < piece.count("\n"):
        raise csv.Error("a quote is never closed, and hides rows")
    return columns


def columns_of(rows: Sequence[Sequence[str]]) -> list[Any]:
    """Rows of any lengths as columns of Arrow text."""
    return [pa.array(cells, pa.string()) for cells in zip_longest(*rows, fillvalue="")]

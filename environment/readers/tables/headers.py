"""Finding the header and the first row of data among titles and notes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from ...errors import InputError
from ..units import find_unit, is_unit
from ..words import TIME, clean
from .table import kind_of

HEAD_ROWS = 300
_LOOKED_AT = 16
_UNIT_LIKE = re.compile(r"(?i)[(\[].*|[€$£%]|°.|.*(yyyy|hh:mm).*")


@dataclass(frozen=True)
class Shape:
    """Which of the first columns hold stamps, and which numbers, in the rows of data."""

    stamps: tuple[int, ...]
    numbers: tuple[int, ...]

    @classmethod
    def of(cls, row: Sequence[str]) -> "Shape":
        kinds = [kind_of(clean(cell)) for cell in row[:_LOOKED_AT]]
        return cls(
            tuple(at for at, kind in enumerate(kinds) if kind == "stamp"),
            tuple(at for at, kind in enumerate(kinds) if kind == "number"),
        )

    @property
    def weight(self) -> int:
        return 3 * min(len(self.stamps), 2) + len(self.numbers)

    def fits(self, row: "Shape") -> bool:
        if self.stamps:
            return self.stamps[0] in row.stamps
        shared = len(set(self.numbers) & set(row.numbers))
        return self.numbers[0] in row.numbers and shared >= len(self.numbers) / 2


@dataclass(frozen=True)
class Head:
    """The top of a table. `first` is the position of its first row of data."""

    names: list[str]
    titles: list[str]
    first: int
    shape: Shape


def find_head(rows: Sequence[Sequence[str]], place: str) -> Head:
    filled = [at for at, row in enumerate(rows) if _is_filled(row)]
    shapes = [Shape.of(rows[at]) for at in filled]
    counts = Counter(shapes)
    body = max(reversed(counts), key=lambda shape: counts[shape] * shape.weight, default=None)
    if body is None or not body.weight:
        raise InputError(f"{place}: holds no rows of dates or numbers; is it the right file?")
    data = [body.fits(shape) for shape in shapes]
    if len(data) > 1 and not body.stamps and _numbers_periods(rows[filled[0]]):
        data[0] = False
        shapes[0] = Shape((), ())
    width = max(body.stamps + body.numbers[:1]) + 1

    def is_header(at: int) -> bool:
        if data[at]:
            return False
        cells = rows[filled[at]]
        named = sum(bool(cell.strip()) for cell in cells)
        if len(cells) < width or named < min(2, width - (not cells[0].strip())):
            return False
        # A row too short for the data is a title, unless it clearly names a time or a unit.
        short = len(cells) <= max(body.stamps + body.numbers)
        return not short or any(TIME.make_up(cell) or find_unit(cell) for cell in cells)

    # A title may hold a date too, so a header counts only with more than one row of data below.
    starts = [at for at in range(1, len(data)) if all(data[at : at + 2]) and is_header(at - 1)]
    first = data.index(True)
    if starts and shapes[: starts[0]].count(body) < 2:
        first = starts[0]
    above = [[clean(cell) for cell in rows[at]] for at in filled[:first]]
    names: list[str] = []
    # The header is the nearest row that is wide enough: a block's title may lie below it.
    for at in range(first - 1, max(first - 4, -1), -1):
        if is_header(at) or (at and any(map(is_unit, above[at]))):
            names = above.pop(at)
            if at and _continues(names, above[at - 1]):
                names = _merged(above.pop(at - 1), names)
            break
    return Head(names, [" ".join(filter(None, row)) for row in above], filled[first], body)


def _numbers_periods(row: Sequence[str]) -> bool:
    """Whether a row is a header like `home,0,1,…,23`, which otherwise looks like data."""
    name, *cells = map(clean, row[:25])
    counts = ([str(start + hour) for hour in range(24)] for start in (0, 1))
    return kind_of(name) == "text" and cells in counts


def _is_filled(row: Sequence[str]) -> bool:
    return any(cell.strip(" \t\xa0-=") for cell in row)


def _continues(lower: list[str], upper: list[str]) -> bool:
    """Whether a header has two rows: names over units, or homes over channels."""
    named = [cell for cell in lower if cell]
    if len(upper) < len(lower) - 1 or sum(map(bool, upper)) < 2:
        return False
    units = sum(is_unit(cell) or bool(_UNIT_LIKE.fullmatch(cell)) for cell in named)
    mostly = units >= len(named) / 2 and not lower[0][:1].isalpha()
    return len(set(named)) < len(named) or mostly or units == len(named)


def _merged(upper: list[str], lower: list[str]) -> list[str]:
    names, over = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        over = top or over
        names.append(f"{over} {bottom}".strip() if bottom else top)
    return names

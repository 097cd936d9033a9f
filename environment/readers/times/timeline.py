"""Finding when each cell of a table applies."""

import re
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ...errors import InputError, shown, suggestion
from ...scenario.files import FileSource
from ...types import Floats, Ints
from .. import words
from ..formats.layouts import Layout
from ..storage import listed
from ..tables.table import Column, Table, kind_of
from .dates import DAY, HOUR, TYPICAL_YEAR, Stamps, midnights, parse_offset, parse_stamps
from .periods import period_starts
from .zones import Zone, zone_in

YEAR = 365 * DAY
NEW_YEAR = (TYPICAL_YEAR - 1970) * YEAR + 8 * DAY
_SERIAL_EPOCH = 25_569  # 1970 as a spreadsheet counts days


@dataclass
class Timeline:
    """Each row's stamp in seconds on the file's clock, NaN in rows without one.

    Where times run across the header, `across` holds those columns, and `shifts` their stamps.
    `cycle` is the length of a typical day or year that has no date of its own.
    """

    wall: Floats
    name: str
    columns: list[Column]
    offset: Floats | None = None
    seconds: Floats | None = None
    stamps: Literal["start", "end"] | None = None
    zone: Zone | None = None
    cycle: int | None = None
    across: list[Column] = field(default_factory=list)
    shifts: Floats = field(default_factory=lambda: np.zeros(1))


class TimeColumns:
    """The columns of a table that tell the time, and the ways to put them together."""

    def __init__(self, table: Table, source: FileSource, layout: Layout, notes: list[str]) -> None:
        self.table, self.source, self.layout, self.notes = table, source, layout, notes
        self.parsed: dict[Column, Stamps] = {}
        columns = [c for c in table.columns if not words.BOOKKEEPING.within(c.name)]
        if source.time_column is not None:
            if not (found := words.matching(source.time_column, table.names)):
                hint = suggestion(source.time_column, table.names)
                raise InputError(
                    f"{table.place}: time_column = {shown(source.time_column)}: {hint}"
                )
            columns.insert(0, table.columns[found[0]])
        self.chosen = columns[0] if source.time_column is not None else None
        for column in dict.fromkeys(columns):
            if stamps := self._parse(column):
                self.parsed[column] = stamps

    def _texts(self, texts: list[str]) -> Stamps:
        order = self.source.date_order
        try:
            return parse_stamps(texts, order, self.table.place, [] if self._usual else self.notes)
        except InputError:
            if not self._usual:
                raise
            return parse_stamps(texts, self._usual, self.table.place, self.notes)

    @property
    def _usual(self) -> str | None:
        return self.layout.date_order

    def _parse(self, column: Column) -> Stamps | None:
        first = column is self.table.columns[0] and column.name == "column 1"
        named = first or column is self.chosen or words.TIME.within(column.name)
        if not named and len(self.table.columns) > 40 and column not in self.table.columns[:16]:
            return None
        if column.kind == "number" and named:
            if not all(
                re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6})?", c) for c in column.sample
            ):
                return self._counted(column)
        elif column.kind != "stamp":
            return None
        codes, texts = column.coded
        found = self._texts(texts)
        if np.isnan(found.date).all() and np.isnan(found.time).all() and not named:
            return None
        until = None if found.until is None else found.until[codes]
        return Stamps(
            *(_spread(part, codes) for part in (found.date, found.time, found.offset)),
            until=until,
            yearless=found.yearless,
        )

    def _counted(self, column: Column) -> Stamps | None:
        """Stamps written as a number: Unix time, or a spreadsheet's count of days."""
        if not all(re.fullmatch(r"\d{5,19}([.,]\d+)?", cell) for cell in column.sample):
            return None
        codes, texts = column.coded
        numbers = [text.replace(",", ".") for text in texts]
        values = np.array(
            [n if re.fullmatch(r"[0-9]+\.?[0-9]*", n) else "nan" for n in numbers], float
        )
        middle = float(column.sample[0].replace(",", "."))
        scale = next((s for s in (1, 1e3, 1e6, 1e9) if 3e8 < middle / s < 4e9), None)
        if scale is None and not 30_000 < middle < 70_000:
            return None
        seconds = np.round(values / scale if scale else (values - _SERIAL_EPOCH) * DAY)
        seconds = np.where((seconds > 0) & (seconds < 7e9), seconds, np.nan)[codes]
        return Stamps(seconds // DAY * DAY, seconds % DAY, seconds * (0 if scale else np.nan))

    def _part(self, names: words.Words, most: int, but: list[Column]) -> Column | None:
        """A column of small whole numbers with one of these names."""
        for column in self.table.columns[:16]:
            named = names.within(column.name) and not re.search(r"(?i)wh|type|week", column.name)
            if named and column not in but and column.sample:
                numbers = [
                    re.fullmatch(r"(?:he? ?)?(\d{1,3})(?:\.0)?", c.lower()) for c in column.sample
                ]
                good = [number for number in numbers if number and int(number[1]) <= most]
                if len(good) >= 0.8 * len(numbers):
                    return column
        return None

    def _whole(self, column: Column) -> Floats:
        codes, texts = column.coded
        numbers = [re.fullmatch(r"(?:he? ?)?(\d{1,4})(?:\.0|[ab*])?", t.lower()) for t in texts]
        return np.array([int(number[1]) if number else np.nan for number in numbers])[codes]

    def moments(self) -> list[Timeline]:
        """Every full stamp that the columns give, alone or as a date with a time."""
        dated = {c: s for c, s in self.parsed.items() if not np.isnan(s.date).all()}
        times = {c: s for c, s in self.parsed.items() if c not in dated}
        dates = {c: s for c, s in dated.items() if not (s.time > 0).any()}
        found = [self._moment([c], s) for c, s in dated.items() if c not in dates]
        position = self.table.columns.index
        for column, time in times.items() if dates else ():
            before = [date for date in dates if position(date) < position(column)]
            date = max(before, key=position) if before else next(iter(dates))
            stamps = replace(time, date=dates[date].date, yearless=dates[date].yearless)
            found.append(self._moment([date, column], stamps))
        return found

    def _moment(self, columns: list[Column], stamps: Stamps) -> Timeline:
        name = " + ".join(column.name for column in columns)
        # Spreadsheets leave out the time at midnight.
        timed = np.isnan(self.parsed.get(columns[-1], stamps).date).all()
        time = stamps.time if timed else np.nan_to_num(stamps.time)
        line = Timeline(stamps.date + time, name, columns, zone=zone_in(name))
        line.cycle = YEAR if stamps.yearless else None
        if not np.isnan(stamps.offset).all():
            line.offset = stamps.offset
        if stamps.until is not None:
            line.seconds, line.stamps = _lengths(stamps.until - time), "start"
        elif words.START.within(columns[-1].name):
            line.stamps = "start"
        elif words.END.within(name) or (time == DAY).any():
            line.stamps = "end"
        return line

    def timeline(self) -> Timeline:
        """The one reading of the table's times."""
        line = self._across() or self._from_moments() or self._from_parts()
        line.columns = list(dict.fromkeys([*line.columns, *self.parsed]))
        for column in self.table.columns[:16]:
            if words.ZONE_NAME.within(column.name) and column.sample:
                line.columns.append(column)
                self._add_zone(line, column)
        return line

    def _add_zone(self, line: Timeline, column: Column) -> None:
        codes, texts = column.coded
        offsets = np.array([parse_offset(text) for text in texts], float)
        if line.offset is None and line.zone is None and not np.isnan(offsets).all():
            line.offset = offsets[codes]
        elif line.zone is None:
            line.zone = zone_in(column.sample[0])

    def _from_moments(self) -> Timeline | None:
        moments = self.moments()
        if not moments:
            return None
        starts = [moment for moment in moments if moment.stamps != "end"] or moments
        asked = [moment for moment in moments if self.chosen in moment.columns]
        if len(starts) > 1:  # a billing period's start, say, changes less often than the stamps
            counts = [len(np.unique(moment.wall[:50_000])) for moment in starts]
            starts = [m for m, n in zip(starts, counts, strict=True) if n >= 0.9 * max(counts)]
        line = (asked or starts)[0]
        for other in moments if line.stamps != "end" else ():
            if other.stamps == "end" and other.zone == line.zone and line.seconds is None:
                lengths = other.wall - line.wall
                if line.offset is not None and other.offset is not None:
                    lengths -= np.nan_to_num(other.offset - line.offset)
                line.seconds, line.stamps = _lengths(lengths), "start"
        rivals = [] if asked else starts[1:]
        if rivals and (paired := self._with_utc(line, rivals[0])):
            return paired
        if rivals:
            self.notes.append(
                f"times are taken from {shown(line.name)}, not {listed([m.name for m in rivals])}; "
                "`time_column` overrides this"
            )
        return line

    def _with_utc(self, first: Timeline, second: Timeline) -> Timeline | None:
        """Local stamps with the offsets that a column of UTC beside them shows."""
        for utc, local in ((first, second), (second, first)):
            zulu = utc.offset is not None and not np.nan_to_num(utc.offset).any()
            if zulu or utc.zone == 0 or (utc is first and self.layout.zone == 0):
                offset = local.wall - utc.wall
                known = offset[~np.isnan(offset)]
                if len(known) and np.ptp(known) <= HOUR and np.abs(known).max() <= 14 * HOUR:
                    name = f"{local.name} and {utc.name}"
                    first = replace(first, stamps=first.stamps or self.layout.stamps or "start")
                    return replace(first, wall=local.wall, offset=offset, name=name, zone=None)
        return None

    def _dates(self) -> Timeline | None:
        """Each row's date, from one column or from a year, a month and a day."""
        for column, stamps in self.parsed.items():
            if not np.isnan(stamps.date).all():
                return self._moment([column], stamps)
        month, day = self._part(words.MONTH, 12, []), self._part(words.DAY, 31, [])
        if month is None or day is None:
            return None
        years = [c for c in self.table.columns[:16] if words.YEAR.make_up(c.name)][:1]
        year = self._whole(years[0]) if years else np.full(len(self.table), float(TYPICAL_YEAR))
        wall = midnights(year, self._whole(month), self._whole(day))
        columns = [*years, month, day]
        name = " + ".join(column.name for column in columns)
        return Timeline(wall, name, columns, cycle=None if years else YEAR)

    def _from_parts(self) -> Timeline:
        line = self._dates()
        used = [] if line is None else line.columns
        clock = next((c for c, s in self.parsed.items() if np.isnan(s.date).all()), None)
        hour = self._part(words.HOUR, 25, used)
        period = self._part(words.PERIOD, 300, [*used, hour] if hour else used)
        if line is None:
            if not (clock or hour or period):
                return self._by_row()
            line = Timeline(np.full(len(self.table), float(NEW_YEAR)), "", [], cycle=DAY)
        if clock:
            stamps = replace(self.parsed[clock], date=line.wall)
            return replace(self._moment([*used, clock], stamps), cycle=line.cycle)
        if (counter := hour or period) is None:
            return line
        numbers = self._whole(counter)
        minute = self._part(words.MINUTE, 60, [*used, counter])
        if minute:
            line.wall = line.wall + numbers * HOUR + self._whole(minute) * 60
            line.stamps = "end" if (numbers == 24).any() else None
        else:
            zone = self.layout.zone or self.source.timezone
            line.wall = period_starts(line.wall, numbers, counter is hour, zone, self.table.place)
            line.stamps = "start"
        if (
            hour
            and period
            and not minute
            and (parts := np.nanmax(self._whole(period))) in (2, 4, 12)
        ):
            line.wall += (self._whole(period) - 1) * (HOUR // parts)
            minute = period
        line.columns = [*used, counter, *([minute] if minute else [])]
        line.name = " + ".join(column.name for column in line.columns)
        return line

    def _by_row(self) -> Timeline:
        """A day or a year of values without any times."""
        rows = len(self.table)
        cycle = next((c for c in (DAY, YEAR) if rows * DAY / c in (24, 48, 96, 288)), None)
        if cycle is None or any(words.TIME.within(name) for name in self.table.names):
            raise InputError(
                f"{self.table.place}: no dates or times are recognised in a row like "
                f"{shown(', '.join(self.table.row(0)))}; write them like 2024-03-31 18:00, or "
                "set `time_column`"
            )
        self.notes.append("has no times, so its rows are taken to start at 00:00 on 1 January")
        wall = NEW_YEAR + np.arange(rows) * (cycle / rows)
        return Timeline(wall, "row order", [], stamps="start", cycle=cycle)

    def _across(self) -> Timeline | None:
        """Times that run along the header: a row for each day, or a column for each."""
        columns = [column for column in self.table.columns if column not in self.parsed]
        labels = [re.sub(r"(?i)[ _(\[]*\bk?wh?\b[ _)\]]*", "", column.name) for column in columns]
        timed = {c: t for c, t in zip(columns, labels, strict=True) if kind_of(t) == "stamp"}
        dates = self._dates() if len(columns) > 20 or len(timed) > 1 else None
        if len(timed) > 1:
            header = self._texts(list(timed.values()))
            if np.isnan(header.date).all():
                return dates and self._day_rows(dates, list(timed), header)
            line = self._moment([Column("the header", self.table.columns[0].cells)], header)
            clock = next((s for s in self.parsed.values() if np.isnan(s.date).all()), None)
            if line.offset is not None:
                line.wall, line.zone = line.wall - line.offset, 0
            rows = np.zeros(len(self.table)) if clock is None else clock.time
            ends = "end" if (rows == DAY).any() else None
            return Timeline(
                rows, line.name, [], None, None, ends, line.zone, None, list(timed), line.wall
            )
        if dates is None or self.moments():
            return None
        pattern = (
            r"(?:h[ehr]?|hour(?: ending)?|stunde|h?ora|period|interval|[pvqt])? ?(\d+) ?[abh]?"
        )
        numbered = {
            c: int(m[1]) for c in columns if (m := re.fullmatch(pattern, words.fold(c.name)))
        }
        numbers = np.array(list(numbered.values()), float)
        count = len(set(numbered.values()))
        if (
            count not in (24, 25, 48, 50, 96, 100, 288)
            or np.ptp(numbers) != count - 1
            or numbers.min() > 1
        ):
            return None
        if self._part(words.HOUR, 25, [*dates.columns, *numbered]):  # numbered homes, not hours
            return None
        shifts = (numbers - numbers.min()) * (DAY // (count // 24 * 24))
        name = f"{dates.name} + the header"
        return replace(dates, name=name, stamps="start", across=list(numbered), shifts=shifts)

    def _day_rows(self, dates: Timeline, columns: list[Column], header: Stamps) -> Timeline:
        shifts = header.time.copy()
        ends = header.until is None and shifts[0] > 0 and shifts[-1] in (0, DAY)
        if ends:
            shifts[-1] = DAY
        return replace(
            dates,
            name=f"{dates.name} + the header",
            stamps="end" if ends else "start",
            across=columns,
            shifts=shifts,
        )


def _spread(part: Floats, codes: Ints) -> Floats:
    """A part of the distinct stamps for every row, taking no memory where it is absent."""
    return np.broadcast_to(np.nan, len(codes)) if np.isnan(part).all() else part[codes]


def _lengths(seconds: Floats) -> Floats:
    """Stated lengths, where an end may be the next day's 00:00, or 00:59 for 01:00."""
    seconds = np.where(seconds < -DAY / 2, seconds + DAY, seconds)
    seconds = np.where(seconds % 60 == 59, seconds + 1, seconds)
    return np.where(seconds % 300 == 240, seconds + 60, seconds)

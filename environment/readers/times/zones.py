"""A file's clock: how what it shows relates to time that runs evenly."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from ...types import Bools, Ints
from ..words import Words, fold
from .dates import DAY, HOUR, date_of, parse_offset

# A zone is an IANA name, or fixed seconds ahead of UTC.
Zone = str | int

_NAMED = {
    "Europe/Brussels": Words("cet cest mez mesz"),
    "Europe/Helsinki": Words("eet eest"),
    "Europe/Lisbon": Words("wet_west"),
    "Europe/London": Words("bst uk_time"),
    "America/New_York": Words("ept est_edt eastern_time"),
    "America/Chicago": Words("cpt cst_cdt central_time"),
    "America/Los_Angeles": Words("ppt pst_pdt pacific_time"),
    "Australia/Sydney": Words("aedt"),
}


def zone_in(header: str) -> Zone | None:
    """The zone that a header states, as in `MTU (CET/CEST)` or `time_utc`."""
    for name in re.findall(r"[A-Z][a-z]+/[A-Za-z_/]+", header):
        if name in available_timezones():
            return str(name)
    if fixed := re.search(r"(?i)(utc|gmt) ?[-+]\d\d?(:\d\d)?", header):
        offset = parse_offset(fixed[0])
        return None if offset is None else int(offset)
    for name, words in _NAMED.items():
        if words.within(header):
            return name
    known = re.search(r"(utc|gmt|\b(aest|est|pst|jst))\b", fold(header))
    return int(parse_offset(known[0]) or 0) if known else None


@dataclass(frozen=True)
class Clock:
    """From each of `changes` on, the clock is the next of `offsets` ahead of even time.

    Even time is UTC if the clock is `anchored`. Otherwise only its differences have meaning.
    """

    changes: Ints
    offsets: Ints
    name: str
    anchored: bool = True

    @property
    def is_utc(self) -> bool:
        return self.anchored and not self.offsets.any() and "/" not in self.name

    def wall(self, even: Ints) -> Ints:
        """What the clock shows at these moments."""
        return np.asarray(even + self.offsets[np.searchsorted(self.changes, even, side="right")])

    def even(self, wall: Ints, *, late: bool = False) -> Ints:
        """When the clock shows these times: the first time, or if `late` the last.

        A time that is skipped counts as if the clock had not yet changed.
        """
        if not len(self.changes):
            return wall - int(self.offsets[0])
        before, after = self.offsets[:-1], self.offsets[1:]
        turns = self.changes + (after if late else np.maximum(before, after))
        return np.asarray(wall - self.offsets[np.searchsorted(turns, wall, side="right")])

    def place(self, wall: Ints, *, ends: bool) -> tuple[Ints, Bools]:
        """Even time for sorted stamps, the second of a repeated one being late; and the skipped."""
        even, skipped = self.even(wall), np.zeros(len(wall), bool)
        for change, before, after in zip(
            self.changes, self.offsets, self.offsets[1:], strict=False
        ):
            low, high = np.searchsorted(wall, sorted((change + before, change + after)))
            if after > before:
                skipped[low + (ends and low < high and wall[low] == change + before) : high] = True
                continue
            even[low + 1 : high][wall[low + 1 : high] == wall[low : max(low, high - 1)]] += (
                before - after
            )
            # The last interval before the change may end at the old clock's 03:00.
            if ends and high + 1 < len(wall) and wall[high] == wall[high + 1] == change + before:
                even[high] = change
        return even, skipped


def fixed_clock(offset: int) -> Clock:
    sign, (hours, minutes) = "-+"[offset >= 0], divmod(abs(offset) // 60, 60)
    name = f"UTC{sign}{hours:02d}:{minutes:02d}" if offset else "UTC"
    return Clock(np.zeros(0, int), np.array([offset]), name)


def zone_clock(zone: Zone, first: int, last: int) -> Clock:
    """A zone's clock between two moments, and for a year on either side."""
    if isinstance(zone, int):
        return fixed_clock(zone)
    return _zone_clock(zone, int(first) // (365 * DAY) - 1, int(last) // (365 * DAY) + 2)


@lru_cache(64)
def _zone_clock(name: str, first_year: int, last_year: int) -> Clock:
    zone = ZoneInfo(name)

    def offset(moment: int) -> int:
        utc = dt.datetime.fromtimestamp(0, dt.UTC) + dt.timedelta(seconds=moment)
        return int((utc.astimezone(zone).utcoffset() or dt.timedelta()).total_seconds())

    week = 7 * DAY
    changes, offsets = [], [offset(first_year * 365 * DAY)]
    for low in range(first_year * 365 * DAY, last_year * 365 * DAY, week):
        if offset(high := low + week) != offsets[-1]:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if offset(middle) == offsets[-1] else (low, middle)
            changes.append(high)
            offsets.append(offset(high))
    return Clock(np.array(changes, int), np.array(offsets), name)


def standard_offset(zone: str) -> int:
    """Seconds ahead of UTC when daylight saving is not in force."""
    offsets = (dt.datetime(2020, month, 1, tzinfo=ZoneInfo(zone)).utcoffset() for month in (1, 7))
    return int(min(offset or dt.timedelta() for offset in offsets).total_seconds())


def stated_clock(stamps: Iterable[tuple[Ints, Ints]]) -> Clock:
    """The clock of runs of stamps that each state their offset, as (UTC, offset)."""
    turns: dict[int, int] = {}
    for utc, offset in stamps:
        order = np.argsort(utc, kind="stable")
        utc, offset = utc[order], offset[order]
        at = np.append(0, np.flatnonzero(np.diff(offset)) + 1)
        turns.update(zip(utc[at].tolist(), offset[at].tolist(), strict=True))
    moments, offsets = np.array(sorted(turns.items())).T
    changed = np.flatnonzero(np.diff(offsets)) + 1
    if not len(changed):
        return fixed_clock(int(offsets[0]))
    return Clock(moments[changed], offsets[np.append(0, changed)], "the stamps' own offsets")


def clocks_change(midnight: float, *, back: bool) -> bool:
    """Whether clocks go back, or forward, on this date in Europe, America or Oceania."""
    date = date_of(midnight)
    week = "last" if (date + dt.timedelta(7)).month != date.month else (date.day + 6) // 7
    usual = [(10, "last"), (11, 1), (4, 1)] if back else [(3, "last"), (3, 2), (10, 1), (9, "last")]
    return date.weekday() == 6 and (date.month, week) in usual


def inferred_clock(runs: list[tuple[Ints, int]]) -> Clock:
    """The clock of an unnamed zone, from the hours that sorted stamps of a step repeat or skip."""
    jumps: dict[int, tuple[int, int]] = {}
    for wall, step in runs:
        if step > HOUR:
            continue
        gaps = np.diff(wall)
        twice = wall[1:][gaps == 0]
        twice = twice[(twice % DAY >= HOUR) & (twice % DAY < 4 * HOUR)]
        for day in np.unique(twice // DAY).tolist():
            again = twice[twice // DAY == day] % DAY
            whole_hour = len(again) * step == HOUR and again[-1] - again[0] < HOUR
            if whole_hour and clocks_change(day * DAY, back=True):
                jumps.setdefault(day, ((day * DAY + again[0]) // HOUR * HOUR + HOUR, -HOUR))
        for last in wall[:-1][gaps == step + HOUR].tolist():
            day, time = divmod(last + step, DAY)
            if day not in jumps and 0 < time < 4 * HOUR and clocks_change(day * DAY, back=False):
                inside = (np.searchsorted(w, [last + 1, last + step + HOUR]) for w, _ in runs)
                if all(low == high for low, high in inside):
                    jumps[day] = ((last + step) // HOUR * HOUR, HOUR)
    walls, sizes = np.array(sorted(jumps.values()), int).reshape(-1, 2).T
    offsets = np.append(0, np.cumsum(sizes))
    name = "local, with clock changes" if jumps else "local"
    return Clock(walls - offsets[:-1], offsets, name, anchored=False)

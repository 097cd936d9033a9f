"""Dates and times, however they are spelled, as seconds on the writer's own clock."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, shown
from ...types import Floats, Ints
from ..words import plain

HOUR, DAY = 3600, 86_400
TYPICAL_YEAR = 2001  # stands for a year that is not stated; it has no 29 February
NEW_YEAR = (dt.date(TYPICAL_YEAR, 1, 1) - dt.date(1970, 1, 1)).days * DAY

_EPOCH = dt.date(1970, 1, 1).toordinal()
_MONTHS = (
    "jan|ene|gen|sty",
    "feb|fev|lut",
    "mar|mrz|maa|mrt|maer",
    "apr|avr|abr|kwi",
    "may|mai|mag|mei|maj",
    "jun|juin|giu|cze",
    "jul|juil|lug|lip",
    "aug|aou|ago|sie",
    "sep|set|wrz",
    "oct|okt|ott|out|paz",
    "nov|lis",
    "dec|dez|dic|des|gru",
)
_WEEKDAYS = (
    " monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag"
    " freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes"
    " miercoles jueves viernes sabado domingo lunedi martedi mercoledi giovedi venerdi sabato"
    " domenica maandag dinsdag woensdag donderdag vrijdag zaterdag zondag"
)
_OFFSET_HOURS = {
    **dict.fromkeys(("z", "utc", "gmt", "wet"), 0),
    **dict.fromkeys(("cet", "mez", "bst", "west"), 1),
    **dict.fromkeys(("cest", "mesz", "eet"), 2),
    **{"eest": 3, "ast": -4, "adt": -3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7},
    **{"mdt": -6, "pst": -8, "pdt": -7, "akst": -9, "akdt": -8, "hst": -10, "jst": 9, "awst": 8},
    **{"acst": 9.5, "acdt": 10.5, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
}
_HALF = r"[ap]\.? ?m\b\.?"
_FIND_TIME = re.compile(rf"(?<![\d:+])\d\d?(?:[:h]\d\d(?!\d)| ?{_HALF})")
_TIME = re.compile(
    rf"(\d\d?)(?:[:h.](\d\d)(?:[:.](\d\d)([.,]\d+)?)?)? ?(?:({_HALF})|uhr|hrs?\b|h\b)?(.*)"
)
_COMPACT = re.compile(r"(\d{8})[t: _-]?(\d\d)(\d\d)?(\d\d)?(z| ?[-+][\d:]+)?")
_LOOSE_TIME = re.compile(r"(.*\d[-./]\d+[-./]\d+\.?)[ t,]+(?:klo? )?(\d\d?(?:\.\d\d){0,2}h?)")
# 1.8.0 and the like are not dates, but the codes of registers.
_NUMERIC_DATE = re.compile(
    r"(?![12]\.(8|29)\.\d\b)\d{1,4}([-./]) ?\d\d?\2 ?(\d\d?|\d{4})(?![\d,.-])"
)
_HOURS, _WHOLE_HOURS = re.compile(r"^([012]\d) ?[-–] ?([012]\d)$"), r"\1:00 - \2:00"
_RANGE = re.compile(r" (?:-|to|bis|à|a|tot) | ?[–—] ?|(?<=[\dz])/(?=\d{4}-)")
_TIGHT_RANGE = re.compile(r"(.*?(?<![\d:t])\d\d?[:h]\d\d(?: ?[ap]m)?)-(\d\d?[:h]\d\d(?: ?[ap]m)?)")


class _Date(NamedTuple):
    """With `unsure`, `day` and `month` are as written, and may be the other way round."""

    year: int | None
    month: int
    day: int
    unsure: bool = False


@dataclass(frozen=True)
class Stamps:
    """Moments in seconds: their midnight since 1970, their time of day, their offset from UTC.

    Each part is NaN where the text lacks it. `until` is the end of a range, on the same clock.
    """

    date: Floats
    time: Floats
    offset: Floats
    until: Floats | None = None
    yearless: bool = False


def parse_offset(text: str) -> float | None:
    """Seconds ahead of UTC of `Z`, `+01:00`, `UTC-5` or `(CEST)`."""
    text = re.sub(r"\[\w+/[\w/]+\]$", "", text.lower()).strip(" ()[]")
    if text in _OFFSET_HOURS:
        return _OFFSET_HOURS[text] * HOUR
    match = re.fullmatch(r"(?:utc|gmt)? ?([-+])(\d\d?):?(\d\d)?(?: [a-z]{3,4})?", text)
    if not match or int(match[2]) > 14:
        return None
    return (int(match[2]) * HOUR + int(match[3] or 0) * 60) * (1 if match[1] == "+" else -1)


@lru_cache(1 << 17)
def _time(text: str) -> tuple[float, float, str] | None:
    """The time of day, the offset, and any date that follows them."""
    match = _TIME.fullmatch(text)
    if not match:
        return None
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if match[5] and hour <= 12:
        hour = hour % 12 + 12 * match[5].startswith("p")
    seconds = hour * HOUR + minute * 60 + second + round(float((match[4] or "0").replace(",", ".")))
    if minute > 59 or second > 60 or seconds > 25 * HOUR:
        return None
    offset = parse_offset(match[6]) if match[6] else None
    return (seconds, nan, match[6]) if offset is None else (seconds, offset, "")


@lru_cache(1 << 15)
def _date(text: str) -> _Date | None:
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er|t)\b|\b(de|of|at|um|a|klo?|den)\b", " ", plain(text))
    numbers, words = re.findall("[0-9]+", text), re.findall(r"[^\W\d_]+", text)
    sizes, values = [len(number) for number in numbers], [int(number) for number in numbers]
    if sizes == [8] and not words:
        return _Date(values[0] // 10_000, values[0] // 100 % 100, values[0] % 100)
    if not 1 <= len(sizes) <= 3 or len(sizes) + len(words) > 4 or not set(sizes) <= {1, 2, 4}:
        return None
    if len(sizes) == 3:
        if words and f" {words[0]}" not in _WEEKDAYS:
            return None
        if sizes[0] == 4:
            return _Date(values[0], values[1], values[2])
        return _Date(_year(values[2]), values[1], values[0], True) if sizes[2] > 1 else None
    months = [n for word in words for n, names in enumerate(_MONTHS, 1) if re.match(names, word)]
    if months and len(sizes) == 2:
        year, day = values if sizes[0] == 4 else values[::-1]
        return _Date(_year(year), months[-1], day)
    if months and len(words) == 1 and sizes[0] < 4:
        return _Date(None, months[0], values[0])
    if not words and len(sizes) == 2 and max(sizes) < 4:
        return _Date(None, values[1], values[0], True)
    return None


def _year(year: int) -> int:
    return year if year > 99 else year + (1900 if year >= 70 else 2000)


def _moment(text: str) -> tuple[_Date | None, float, float] | None:
    """The date, time of day and offset of lower-case text, or None if it is not a stamp."""
    if len(text) > 80:
        return None
    if found := _FIND_TIME.search(text):
        day, clock = text[: found.start()], text[found.start() :]
    elif compact := _COMPACT.fullmatch(text):
        day = compact[1]
        clock = f"{compact[2]}:{compact[3] or '00'}:{compact[4] or '00'}{compact[5] or ''}"
    elif loose := _LOOSE_TIME.fullmatch(text):
        day, clock = loose.groups()
    else:
        date = _date(text)
        return (date, nan, nan) if date and date.year else None
    if (time := _time(clock)) is None:
        return None
    day += time[2]
    date = _date(day) if day else None
    return (date, time[0], time[1]) if date or not day else None


def looks_like_stamp(text: str) -> bool:
    """Whether lower-case text has the form of a date, a time or a range, valid or not."""
    text = _HOURS.sub(_WHOLE_HOURS, text)
    if not re.search(
        r"\d[-./: ]+\w+[-./:, ]+\d|\d[:h]\d\d|\d ?[ap]\.?m|[a-z]{3}\.? \d|\dt\d", text
    ):
        return False
    if _NUMERIC_DATE.match(text):
        return True
    if re.fullmatch(r"[\d ,.']*", text):  # a number with thousands separators
        return bool(re.fullmatch(r"\d{8} \d{4,6}|\d\d?\. ?\d\d?\. ?\d{4}\.?", text))
    return _moment(_ends(text, tight=True)[0]) is not None


def _ends(text: str, tight: bool) -> Sequence[str]:
    if tight and (match := _TIGHT_RANGE.fullmatch(text)):
        return match.groups()
    return _RANGE.split(text, 1)


def parse_stamps(texts: Sequence[str], order: str | None, place: str, notes: list[str]) -> Stamps:
    """Distinct cleaned cells as stamps. Those that are not stamps have neither date nor time."""
    texts = [text.lower() for text in texts]
    if any(map(_HOURS.match, texts[:3])):
        texts = [_HOURS.sub(_WHOLE_HOURS, text) for text in texts]
    # `00:00-05:00` is a range or an offset; a file has at most two offsets.
    tight = [match for text in texts[:200] if (match := _TIGHT_RANGE.fullmatch(text))]
    ranged = len({match[2] for match in tight}) > 2 or any(len(match[1]) < 9 for match in tight)
    if not ranged and not any(_RANGE.search(text) for text in texts[:200]):
        return _stamps(texts, order, place, notes)
    pairs = [_ends(text, ranged) for text in texts]
    # A date may stand apart from its time by a dash, as in `01/02/2024 - 00:30`.
    if all(":" not in pair[0] and ":" in pair[-1] for pair in pairs[:3]):
        return _stamps([" ".join(pair) for pair in pairs], order, place, notes)
    ends = [pair[1] if len(pair) > 1 else "" for pair in pairs]
    both = _stamps([pair[0] for pair in pairs] + ends, order, place, notes)
    (date, last), (time, until), (offset, _) = (
        np.split(part, 2) for part in (both.date, both.time, both.offset)
    )
    until = np.nan_to_num(last - date) + np.where(np.isnan(last), until, np.nan_to_num(until))
    return Stamps(date, time, offset, until, both.yearless)


def _stamps(texts: Sequence[str], order: str | None, place: str, notes: list[str]) -> Stamps:
    moments = [_moment(text) or (None, nan, nan) for text in texts]
    dates = {moment[0]: text for moment, text in zip(moments, texts, strict=True) if moment[0]}
    unsure = {date: text for date, text in dates.items() if date.unsure}
    swap = bool(unsure) and (order or _order(unsure, place, notes)) == "month-first"
    midnights = {date: _midnight(date, swap) for date in dates}
    date = np.array([midnights[moment[0]] if moment[0] else nan for moment in moments])
    time, offset = (np.array([moment[part] for moment in moments], float) for part in (1, 2))
    time[np.isnan(date) & np.array([moment[0] is not None for moment in moments], bool)] = nan
    return Stamps(date, time, offset, None, bool(dates) and not any(day.year for day in dates))


def _midnight(date: _Date, swap: bool) -> float:
    month, day = (date.day, date.month) if swap and date.unsure else (date.month, date.day)
    try:
        found = dt.date(TYPICAL_YEAR if date.year is None else date.year, month, day)
    except ValueError:
        return nan
    return (found.toordinal() - _EPOCH) * DAY if 1900 <= found.year <= 2200 else nan


def _order(dates: dict[_Date, str], place: str, notes: list[str]) -> str:
    """Whether the day or the month comes first, from what the dates show."""
    orders = ("day-first", "month-first")
    readings = [np.array([_midnight(date, swap) for date in dates]) for swap in (False, True)]
    failures = [int(np.isnan(days).sum()) for days in readings]
    if failures[0] != failures[1] or np.array_equal(readings[0], readings[1], equal_nan=True):
        return orders[failures[1] < failures[0]]
    example = next((text for date, text in dates.items() if date.day != date.month), "")
    if re.search(r"\d\.\d+\.\d", example) or failures[0]:  # with dots, the day is always first
        return orders[0]
    runs = [int((np.diff(np.unique(days)) == DAY).sum()) for days in readings]
    if min(runs) == 0 and max(runs) >= max(1, (len(dates) - 1) / 2):
        order = orders[runs[1] > runs[0]]
        notes.append(
            f"dates like {shown(example)} are read {order}, since the days then follow on; "
            "`date_order` overrides this"
        )
        return order
    raise InputError(
        f"{place}: day and month cannot be told apart in {shown(example)}; set `date_order` to "
        "'day-first' or 'month-first'"
    )


def midnights(year: Floats, month: Floats, day: Floats) -> Floats:
    """The seconds since 1970 of dates in parts, with NaN where there is no such date."""
    good = (year >= 1900) & (year <= 2200) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    months = np.where(good, (year - 1970) * 12 + month - 1, 0).astype(int).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + np.where(good, day - 1, 0).astype(int)
    return np.where(good & (dates.astype("datetime64[M]") == months), dates.astype(int) * DAY, nan)


def seconds_of(date: dt.date) -> int:
    return (date.toordinal() - _EPOCH) * DAY


def date_of(seconds: float) -> dt.date:
    return dt.date.fromordinal(int(seconds // DAY) + _EPOCH)


def written(seconds: float) -> str:
    """A moment as messages write it."""
    return str(np.datetime64(int(seconds), "s"))[:16].replace("T", " ")


def as_datetimes(seconds: Ints) -> NDArray[np.datetime64]:
    return seconds.astype("datetime64[s]")

"""Which minutes of a planned day a tariff's conditions pick."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..clock import DAY_MINUTES, Day, parse_window
from ..scenario.tariff import WEEK, TimesSpec
from ..types import Bools, Ints

_SUNDAY = WEEK.index("sun")


def local_dates(day: Day) -> NDArray[np.datetime64]:
    """The date at each minute, which changes at midnight if the day starts later."""
    assert day.date is not None
    return np.asarray(np.datetime64(day.date, "D") + (day.minute_clock < day.start_minute))


def month_numbers(day: Day) -> Ints:
    """Months since January 1970 at each minute."""
    return local_dates(day).astype("datetime64[M]").astype(np.int64)


def weekdays(day: Day, holidays: Sequence[dt.date]) -> Ints:
    """The day of the week at each minute, from 0 for Monday. A holiday is a Sunday."""
    dates = local_dates(day)
    holiday = np.isin(dates, np.array(holidays, "datetime64[D]"))
    return np.where(holiday, _SUNDAY, (dates.astype(np.int64) + WEEK.index("thu")) % 7)


def in_windows(windows: Sequence[str], clock_minutes: Ints) -> Bools:
    inside = np.zeros(len(clock_minutes), dtype=bool)
    for start, length in map(parse_window, windows):
        inside |= (clock_minutes - start) % DAY_MINUTES < length
    return inside


def picked(times: TimesSpec, day: Day, holidays: Sequence[dt.date] = ()) -> Bools:
    """Whether each minute meets all the conditions."""
    meets = in_windows(times.windows or ["00:00-24:00"], day.minute_clock)
    if times.days:
        meets &= day.index in times.days
    if times.dates:
        meets &= np.isin(local_dates(day), np.array(times.dates, "datetime64[D]"))
    if times.months:
        meets &= np.isin(month_numbers(day) % 12 + 1, times.months)
    if times.days_of_week:
        meets &= np.isin(weekdays(day, holidays), list(map(WEEK.index, times.days_of_week)))
    return meets

"""Numbered hours and settlement periods as times of day."""

import numpy as np

from ...errors import InputError
from ...types import Floats
from .dates import DAY, HOUR, date_of
from .zones import Zone, clocks_change, zone_clock


def period_starts(
    dates: Floats, numbers: Floats, hourly: bool, zone: Zone | None, place: str
) -> Floats:
    """The clock time at which each period starts. Numbers count from 1, unless there is a 0.

    Markets number the 23 or 25 hours of a day straight through, whatever the clock does.
    """
    known = ~np.isnan(dates + numbers)
    if not known.any():
        return dates + numbers
    index = numbers - min(1, numbers[known].min())
    most = int(index[known].max()) + 1
    per_hour = 1 if hourly else next((n for n in (1, 2, 4, 12) if 23 * n <= most <= 25 * n), 0)
    if not per_hour:
        raise InputError(
            f"{place}: periods up to {most} do not make a day of 24, 48, 96 or 288; give whole "
            "days, or add a column of times"
        )
    seconds = index * (HOUR // per_hour)
    for midnight in np.unique(dates[known]).tolist():
        for back, hours in ((True, 25), (False, 23)):
            if clocks_change(midnight, back=back):
                rows = known & (dates == midnight)
                if index[rows].max() + 1 == hours * per_hour:
                    change = _change(midnight, back, per_hour, zone)
                    seconds[rows & (seconds >= change)] += -HOUR if back else HOUR
    return np.asarray(dates + seconds)


def _change(midnight: float, back: bool, per_hour: int, zone: Zone | None) -> float:
    """The time that the clock shows as it is changed."""
    if zone is not None:
        clock = zone_clock(zone, int(midnight), int(midnight))
        times = clock.changes + clock.offsets[:-1] - midnight
        if len(today := times[(times >= 0) & (times < DAY)]):
            return float(today[0])
    early = per_hour == 2 or date_of(midnight).month == 11  # Britain, and America's autumn
    return (2 + back - early) * HOUR

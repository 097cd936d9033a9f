"""What a tariff remembers of each home: its month so far, and its usual load."""

from collections import deque

import numpy as np

from ...environment.clock import DAY_MINUTES, Day
from ...environment.scenario.tariff import TariffSpec
from ...environment.tariffs.calendar import month_numbers
from ...environment.tariffs.rates import Rates, days_in_month
from ...environment.types import Floats
from ..today import Today


class Accounts:
    """All homes' accounts. Only `close_day` changes them."""

    def __init__(self, spec: TariffSpec, homes: int) -> None:
        self.month_kwh = np.full(homes, spec.month_so_far_kwh)
        self._month_paid, self._month_days = np.zeros(homes), 0
        self._usual_kw: deque[Floats] = deque(maxlen=spec.baseline_days or 0)

    def counted_kwh(self, over: str, day: Day, import_kwh: Floats) -> Floats:
        """The energy of the day or month at the end of each slot."""
        counted_kwh = import_kwh.cumsum(axis=1)
        if over == "month":
            old = _slots_of_old_month(day)
            counted_kwh[:, old:] -= counted_kwh[:, [old - 1]]
            counted_kwh[:, :old] += self.month_kwh[:, None]
        return counted_kwh

    def baseline_kw(self, today: Today) -> Floats:
        """What each home would have imported without a rebate."""
        if not self._usual_kw:
            return np.maximum(today.unscheduled_kw, 0.0)
        day = today.day
        usual = (day.clock_minutes - day.start_minute) % DAY_MINUTES // day.slot_minutes
        return np.asarray(np.take(sum(self._usual_kw), usual, axis=1) / len(self._usual_kw))

    def minimum_due(self, today: Today, rates: Rates) -> Floats | None:
        """The least that today's bills may be, if the month or the run ends with it."""
        day = today.day
        ends = _ends_month(day) or day.index + 1 == today.scenario.time.days
        if not (rates.minimum_per_month and ends):
            return None
        played = (self._month_days + 1) / days_in_month(day)
        return played * rates.minimum_per_month - self._month_paid

    def close_day(self, day: Day, rates: Rates, import_kw: Floats, paid: Floats | float) -> None:
        if self._usual_kw.maxlen and not rates.rebate.any():
            slots = day.elapsed_minutes[: DAY_MINUTES : day.slot_minutes] // day.slot_minutes
            self._usual_kw.append(import_kw[:, slots % day.slots])
        if _ends_month(day):
            import_kw = import_kw[:, _slots_of_old_month(day) :]
            self.month_kwh[:] = self._month_paid[:] = self._month_days = 0
        else:
            self._month_paid += paid
            self._month_days += 1
        self.month_kwh += day.slot_hours * import_kw.sum(axis=1)


def _ends_month(day: Day) -> bool:
    return day.date is not None and day.date.day == days_in_month(day)


def _slots_of_old_month(day: Day) -> int:
    """How many slots start in the month in which the day does."""
    months = month_numbers(day)[:: day.slot_minutes]
    return int((months == months[0]).sum())

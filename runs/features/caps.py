"""Caps on homes' loads and on the total."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ...agents.billing.caps import PROVED_KWH, caps_on, excess_kw, impose, least_excess_kwh
from ...agents.billing.crowding import CapKeeper
from ...agents.regulator import Settlement
from ...agents.today import Readings, Today
from ...environment.clock import format_clock
from ...environment.types import Floats
from .base import Feature

if TYPE_CHECKING:
    import pyarrow as pa

    from ..model.game import MeterGame
    from ..model.records import DayRecord

_MOST_SLOTS_NAMED = 6
_MOST_DAYS_NAMED = 3
_OVER_DAYS = {
    "cap_excess_kw": max,
    "metered_cap_excess_kw": max,
    "cap_excess_kwh": sum,
    "least_cap_excess_kwh": sum,
}


class LoadCaps(Feature):
    def __init__(self, model: "MeterGame") -> None:
        super().__init__(model)
        self.days_over = 0
        self.keeper = CapKeeper(model)
        model.aggregators.append(self.keeper)

    def open_day(self, today: Today) -> None:
        assert self.scenario.caps is not None
        self.caps = caps_on(self.scenario.caps, today)
        impose(self.caps, today)
        self.keeper.keep(self.caps, today)

    def _excesses_kw(self, today: Today, load_kw: Floats) -> tuple[Floats, Floats]:
        """The excess of the total by slot, and of homes by home and slot."""
        (total_kw, home_kw), none = self.caps, np.zeros((1, today.day.slots))
        return (
            none[0] if total_kw is None else excess_kw(today.total_of(load_kw), total_kw),
            none if home_kw is None else excess_kw(load_kw, home_kw),
        )

    def close_day(
        self, today: Today, readings: Readings, settlement: Settlement, record: "DayRecord"
    ) -> None:
        total_kw, homes_kw = self._excesses_kw(today, readings.planned_kw)
        metered = self._excesses_kw(today, readings.metered_kw)
        record.add(
            "caps",
            slot=np.arange(today.day.slots, dtype=np.int32),
            total_cap_kw=self.caps.total_kw,
            total_excess_kw=total_kw,
            homes_over=np.count_nonzero(homes_kw, axis=0),
            homes_excess_kw=homes_kw.sum(axis=0),
        )
        if self.caps.home_kw is not None and self.scenario.detail != "summary":
            record.amend("loads", cap_excess_kw=homes_kw)
        over_kwh = float(today.day.slot_hours * (total_kw.sum() + homes_kw.sum()))
        least_kwh = min(over_kwh, least_excess_kwh(self.caps, today)) if over_kwh else 0.0
        record.measures.update(
            cap_excess_kw=float(max(total_kw.max(), homes_kw.max())),
            metered_cap_excess_kw=float(max(part.max() for part in metered)),
            cap_excess_kwh=over_kwh,
            least_cap_excess_kwh=least_kwh,
        )
        if over_kwh:
            self.days_over += 1
            today.warnings.append(self._warning(today, total_kw, homes_kw, least_kwh))

    def _warning(self, today: Today, total_kw: Floats, homes_kw: Floats, least_kwh: float) -> str:
        if self.days_over > _MOST_DAYS_NAMED:
            return "caps: plans break them on further days too; the table `caps` has every slot"
        faults = [f"the total is over {_slots_over(today, total_kw)}"] if total_kw.any() else []
        if homes_kw.any():
            worst, others = int(homes_kw.sum(axis=1).argmax()), homes_kw.any(axis=1).sum() - 1
            faults.append(
                f"{self.scenario.names[worst]!r} is over {_slots_over(today, homes_kw[worst])}"
                + (f", and {others:,} more homes are over theirs" if others else "")
            )
        verdict = (
            f"no schedules can meet the caps, as any leave {least_kwh:,.4g} kWh or more over them"
            if least_kwh > PROVED_KWH
            else "the game found no schedules that meet the caps, though some may exist"
        )
        return f"caps: on day {today.day.index} {'; '.join(faults)}: {verdict}; raise them there"

    def summarise(self, tables: dict[str, "pa.Table"], summary: dict[str, Any]) -> None:
        days = tables["days"]
        for key, how in _OVER_DAYS.items():
            if key in days.column_names:
                summary[key] = how(days[key].drop_null().to_pylist())  # type: ignore[operator]


def _slots_over(today: Today, over_kw: Floats) -> str:
    slots = np.flatnonzero(over_kw)
    worst = np.sort(slots[np.argsort(-over_kw[slots], kind="stable")[:_MOST_SLOTS_NAMED]])
    named = ", ".join(
        f"by {over_kw[slot]:,.4g} kW at {format_clock(today.day.clock_minutes[slot])}"
        for slot in worst
    )
    return named + (f" and in {len(slots) - len(worst)} more slots" * (len(slots) > len(worst)))


FEATURE = LoadCaps

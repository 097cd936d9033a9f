"""A battery as an appliance on the slots of a day."""

import math
from functools import lru_cache

import numpy as np

from ..errors import InputError
from ..homes.appliance import Appliance, Option, Store
from ..scenario.microgrid import BATTERY, BatterySpec


@lru_cache(maxsize=8192)
def lay_out_battery(
    spec: BatterySpec, size: float, slots: int, slot_hours: float, first: int
) -> Appliance:
    """A battery whose cycle begins in slot `first`, or an `InputError` if none is possible.

    Unscheduled, it only makes up for its leakage.
    """
    capacity_kwh = size * spec.capacity_kwh
    level_kwh = spec.level * capacity_kwh
    kept = (1 - spec.leakage) ** (slot_hours / 24)
    stored, drained = slot_hours * spec.charge_efficiency, slot_hours / spec.discharge_efficiency

    def most_kw(power_kw: float | None, rate: float | None, kwh_per_kw: float) -> float:
        share = 1.0 if rate is None else min(1.0, rate * slot_hours)
        limit_kw = math.inf if power_kw is None else size * power_kw
        return min(limit_kw, share * capacity_kwh / kwh_per_kw)

    charge_kw = most_kw(spec.charge_kw, spec.charge_rate, stored)
    discharge_kw = most_kw(spec.discharge_kw, spec.discharge_rate, drained)
    upkeep_kw = level_kwh * (1 - kept) / stored
    if upkeep_kw > charge_kw * (1 + 1e-12):
        raise InputError(
            f"it cannot end the day at level = {spec.level:g}: leakage = {spec.leakage:g} takes "
            f"{upkeep_kw:.3g} kW of charging to make up, and it charges at {charge_kw:.3g} kW at "
            "most; raise charge_kw or charge_rate, or lower level or leakage"
        )
    positions = range(first, first + slots)
    return Appliance(
        name=BATTERY,
        kind="storage",
        stages=(),
        options=tuple(Option(at, at % slots, least_kw=-discharge_kw) for at in positions),
        min_kw=-discharge_kw,
        max_kw=charge_kw,
        sum_kw=0.0,
        unscheduled=np.full(slots, upkeep_kw),
        store=Store(capacity_kwh, level_kwh, level_kwh, kept, stored, drained),
    )

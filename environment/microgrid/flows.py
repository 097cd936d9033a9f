"""Where each home's energy comes from and goes, and what its surplus earns."""

from typing import NamedTuple

import numpy as np

from ..clock import Day
from ..homes.homes import Homes
from ..scenario.microgrid import SalesSpec
from ..signal import kink
from ..types import Floats, Ints, Records


class Sales(NamedTuple):
    """Selling Ω kW for a slot earns quadratic·Ω² + linear·Ω, with the slot's length included."""

    quadratic: Floats
    linear: Floats
    limit_kw: float

    @classmethod
    def on(cls, spec: SalesSpec, day: Day) -> "Sales":
        limit_kw = np.inf if spec.limit_kw is None else spec.limit_kw
        hours = day.slot_hours
        return cls(hours * spec.quadratic.on(day), hours * spec.linear.on(day), limit_kw)

    def earnings(self, load_kw: Floats) -> Floats:
        """What each home earns from its net load."""
        sold_kw = np.clip(-load_kw, 0.0, self.limit_kw)
        earned = sold_kw @ self.linear
        return np.asarray(earned + np.square(sold_kw, out=sold_kw) @ self.quadratic)

    def kinks(self) -> list[Records]:
        """The earnings as a negative cost below 0 kW, which is flat beyond the limit."""
        slots = len(self.linear)
        rows = [kink(slots, 0.0, side=-1.0, slope=-self.linear, curve=-self.quadratic)]
        if np.isfinite(self.limit_kw):
            price = self.linear + 2 * self.quadratic * self.limit_kw
            rows.append(kink(slots, -self.limit_kw, side=-1.0, slope=price, curve=self.quadratic))
        return rows


def flows_kw(
    load_kw: Floats, pv_kw: Floats, always_on_kw: float, battery_kw: Floats, limit_kw: float
) -> dict[str, Floats]:
    """Net loads split up: pv + always_on + discharge + import = demand + charge + sold + curtailed.

    A surplus counts as PV first, and then as always-on energy.
    """
    surplus_kw = np.maximum(0.0, -load_kw)
    sold_kw = np.minimum(surplus_kw, limit_kw)
    return {
        "pv_kw": pv_kw,
        "always_on_kw": np.broadcast_to(always_on_kw, load_kw.shape),
        "discharge_kw": np.maximum(0.0, -battery_kw),
        "import_kw": np.maximum(0.0, load_kw),
        "demand_kw": load_kw + pv_kw + always_on_kw - battery_kw,
        "charge_kw": np.maximum(0.0, battery_kw),
        "sold_kw": sold_kw,
        "curtailed_kw": surplus_kw - sold_kw,
        "pv_used_kw": np.maximum(0.0, pv_kw - surplus_kw),
        "always_on_used_kw": np.clip(always_on_kw + pv_kw - surplus_kw, 0.0, always_on_kw),
    }


def battery_kw_of(homes: Homes, schedules: Floats, batteries: Ints) -> Floats:
    """Each battery's power by home and slot, where batteries are among the appliances."""
    owner = np.repeat(np.arange(len(homes), dtype=np.int32), homes.counts)
    owner[homes.owned != batteries[owner]] = len(homes)
    return homes.appliance_kw(schedules, owner, len(homes) + 1)[0][:-1]


def levels_kwh(stores: Records, battery_kw: Floats, first: int) -> Floats:
    """Each battery's charge at the end of each slot, from its level before slot `first`."""
    levels = battery_kw * np.where(
        battery_kw > 0, stores["stored"][:, None], stores["drained"][:, None]
    )
    level = stores["first_level"]
    for slot in np.roll(np.arange(battery_kw.shape[1]), -first):
        level = levels[:, slot] = stores["kept"] * level + levels[:, slot]
    return np.asarray(levels)

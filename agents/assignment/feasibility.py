"""Proofs that the suppliers cannot serve the homes."""

from collections.abc import Callable, Iterator

import numpy as np

from ...environment.errors import InputError
from ...environment.types import Floats
from .market import ROUNDING, Market
from .quotas import cheapest_quotas

_MOST_NAMED = 5


class NoAssignmentError(InputError):
    """It is proved that no assignment keeps the suppliers' limits."""


class AssignmentNotFoundError(InputError):
    """A search found no assignment that keeps the limits, though there may be one."""


def shortfall_kwh(market: Market, demand_kwh: Floats) -> float:
    """The energy left unserved even if loads could be divided between suppliers at will."""
    served = cheapest_quotas(market._replace(price=np.zeros(market.price.shape)), demand_kwh)
    short = float(demand_kwh.sum() - served.sum())
    return short if short > 10 * ROUNDING * demand_kwh.sum() else 0.0


def largest_load_kwh(market: Market) -> Floats:
    """The most that one home can take in each slot, since it has one supplier there."""
    return np.asarray(np.minimum(market.limit_kwh[:, :-1], market.limit_kwh[:, -1:]).max(axis=0))


def proofs_of_shortage(
    market: Market,
    energy_kwh: Floats,
    slot_hours: float,
    home_name: Callable[[int], str] = str,
    slot_name: Callable[[int], str] = "slot {}".format,
) -> Iterator[str]:
    """Each simple reason why no assignment of these loads exists."""
    demand = energy_kwh.sum(axis=0)
    if short := shortfall_kwh(market, demand):
        over_kw = (demand - market.limit_kwh[:, :-1].sum(axis=0)) / slot_hours
        worst = int(over_kw.argmax())
        daily = demand.sum() - market.limit_kwh[:, -1].sum()
        where, remedies = "", []
        if over_kw[worst] > 0:
            where = (
                f", and at {slot_name(worst)} {demand[worst] / slot_hours:.6g} kW, which is "
                f"{over_kw[worst]:.6g} kW above all max_kw together"
            )
            remedies.append("max_kw")
        if daily > 0 or short > 1.000001 * slot_hours * over_kw.clip(0).sum():
            remedies.append("daily_kwh")
        yield (
            f"the limits are {short:.6g} kWh short: the homes need {demand.sum():.6g} kWh{where}; "
            f"raise {' and '.join(remedies)}, or add a supplier"
        )
    else:
        yield from proofs_of_large_loads(market, energy_kwh, slot_hours, home_name, slot_name)


def proofs_of_large_loads(
    market: Market,
    energy_kwh: Floats,
    slot_hours: float,
    home_name: Callable[[int], str],
    slot_name: Callable[[int], str],
) -> Iterator[str]:
    """Loads that no single supplier can serve."""
    largest = largest_load_kwh(market)
    homes, slots = np.nonzero(energy_kwh > largest * (1 + ROUNDING))
    for home, slot in zip(homes[:_MOST_NAMED].tolist(), slots[:_MOST_NAMED].tolist(), strict=True):
        need_kw, most_kw = energy_kwh[home, slot] / slot_hours, largest[slot] / slot_hours
        yield (
            f"home {home_name(home)!r} needs {need_kw:.6g} kW at {slot_name(slot)} from one "
            f"supplier, and the largest is {need_kw - most_kw:.6g} kW short; raise its limit"
        )

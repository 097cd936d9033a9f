"""The assignment problem as arrays, and what an assignment costs."""

from typing import NamedTuple

import numpy as np

from ...environment.compiled import kernel
from ...environment.types import Floats, Ints

# A limit counts as kept up to this share of itself, which covers rounding in long sums.
ROUNDING = 1e-12


class Market(NamedTuple):
    """What the suppliers offer. A limit that is not set is infinite."""

    price: Floats  # [supplier, slot], per kWh
    limit_kwh: Floats  # [supplier, slot + 1]: each slot's limit, and last the day's


def make_market(price: Floats, daily_kwh: Floats, max_kw: Floats, slot_hours: float) -> Market:
    """A market from prices and `max_kw` by [supplier, slot], and `daily_kwh` by supplier."""
    limits = np.column_stack([np.broadcast_to(max_kw * slot_hours, price.shape), daily_kwh])
    return Market(np.ascontiguousarray(price, float), np.ascontiguousarray(limits, float))


def with_first(market: Market, count: int) -> Market:
    """The first suppliers alone. They share the others' limits, if all are set, in proportion."""
    every, kept = market.limit_kwh.sum(axis=0), market.limit_kwh[:count].sum(axis=0)
    growth = np.divide(every, kept, out=np.ones(len(kept)), where=np.isfinite(every) & (kept > 0))
    return Market(market.price[:count], market.limit_kwh[:count] * growth)


def bill_scales(objective: str, energy_kwh: Floats) -> Floats | None:
    """What each bill is divided by before the largest is taken; None for the total cost."""
    if objective == "total":
        return None
    return np.ones(len(energy_kwh)) if objective == "min-max" else energy_kwh.sum(axis=1)


@kernel
def sold_kwh(market: Market, energy_kwh: Floats, choice: Ints) -> Floats:
    """What each supplier sells, laid out like `Market.limit_kwh`."""
    sold = np.zeros(market.limit_kwh.shape)
    for home in range(energy_kwh.shape[0]):
        for slot in range(energy_kwh.shape[1]):
            sold[choice[home, slot], slot] += energy_kwh[home, slot]
    for supplier in range(len(sold)):
        sold[supplier, -1] = sold[supplier, :-1].sum()
    return sold


@kernel
def home_bills(market: Market, energy_kwh: Floats, choice: Ints) -> Floats:
    """Each home's bill: Σ_h energy × the price of its supplier in that slot."""
    bills = np.zeros(len(energy_kwh))
    for home in range(energy_kwh.shape[0]):
        for slot in range(energy_kwh.shape[1]):
            bills[home] += energy_kwh[home, slot] * market.price[choice[home, slot], slot]
    return bills


def keeps_limits(market: Market, energy_kwh: Floats, choice: Ints) -> bool:
    return bool((sold_kwh(market, energy_kwh, choice) <= market.limit_kwh * (1 + ROUNDING)).all())


def objective_value(bills: Floats, scales: Floats | None) -> float:
    """The sum of the bills, or the largest scaled one. A home of scale 0 does not count."""
    if scales is None:
        return float(bills.sum())
    return float(scaled(bills, scales).max()) if scales.any() else 0.0


def cheapest_choice(market: Market, homes: int) -> Ints:
    """Every home with each slot's cheapest supplier, whatever the limits."""
    return np.tile(market.price.argmin(axis=0).astype(np.int16), (homes, 1))


def price_spread(market: Market) -> float:
    """The usual gap between a slot's dearest and cheapest price: the scale of a multiplier.

    It is at most twice the cheapest price, so that a very dear reserve does not set the scale.
    """
    gap, least = np.ptp(market.price, axis=0).mean(), np.abs(market.price.min(axis=0)).mean()
    return float(min(gap, 2 * least) or gap or least or 1.0)


def with_daily(by_slot: Floats) -> Floats:
    """Energy by slot with the day's sum as one more column, like `Market.limit_kwh`."""
    return np.concatenate([by_slot, by_slot.sum(axis=-1, keepdims=True)], axis=-1)


def surcharges(multipliers: Floats) -> Floats:
    """What the multipliers add to a kWh in each slot: the slot's own and the day's."""
    return multipliers[..., :-1] + multipliers[..., -1:]


def scaled(bills: Floats, scales: Floats) -> Floats:
    """Each bill over its scale, and −∞ for a home that does not count."""
    return np.asarray(np.divide(bills, scales, out=np.full(len(bills), -np.inf), where=scales > 0))

"""A tariff on the slots of one day."""

import calendar
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from ..clock import Day
from ..scenario.profiles import Profile, slot_means
from ..scenario.tariff import TariffSpec
from ..types import Floats
from .calendar import month_numbers, picked, weekdays


class Step(NamedTuple):
    """Beyond `limit`, a kWh costs `rise` more in each slot.

    The limit is in kW if it counts `over` a `slot`, and in kWh over a `day` or a `month`.
    """

    over: str
    limit: float
    rise: Floats


@dataclass(frozen=True)
class Rates:
    """Money per kWh in each slot, and the charges that do not depend on the load."""

    price: Floats
    export_price: Floats
    rebate: Floats
    steps: tuple[Step, ...] = ()
    standing_per_day: float = 0.0
    minimum_per_month: float = 0.0


def days_in_month(day: Day) -> int:
    assert day.date is not None
    return calendar.monthrange(day.date.year, day.date.month)[1]


def rates_on(spec: TariffSpec, day: Day) -> Rates:
    zeros = np.zeros(day.slots)
    base = Rates(spec.price.on(day), zeros, zeros) if spec.price else _from_urdb(spec, day)
    price = slot_means(_price_by_minute(spec, day, base.price), day)
    export_price = spec.export_price.on(day) if spec.export_price else base.export_price
    rebates = (
        np.where(picked(each, day, spec.holidays), each.per_kwh, 0.0) for each in spec.rebates
    )
    monthly = spec.standing_per_month and spec.standing_per_month / days_in_month(day)
    return replace(
        base,
        price=price,
        export_price=price if spec.net_metering else export_price,
        rebate=sum((slot_means(rebate, day) for rebate in rebates), zeros),
        steps=(*base.steps, *_block_steps(spec, price)),
        standing_per_day=base.standing_per_day + spec.standing_per_day + monthly,
        minimum_per_month=max(base.minimum_per_month, spec.minimum_per_month),
    )


def _price_by_minute(spec: TariffSpec, day: Day, by_slot: Floats) -> Floats:
    """Periods may begin inside a slot, so they are applied to minutes."""
    price = np.repeat(by_slot, day.slot_minutes)
    if spec.price and isinstance(spec.price.given, dict):
        price = Profile(spec.price.given).on(replace(day, slot_minutes=1))
    for period in (*spec.periods, *spec.critical_peaks):
        then = price + period.extra if period.extra is not None else period.price or 0.0
        price = np.where(picked(period, day, spec.holidays), then, price)
    return price


def _block_steps(spec: TariffSpec, price: Floats) -> Iterator[Step]:
    ordered = sorted(spec.blocks, key=lambda block: block.limit)
    for over, blocks in groupby(ordered, lambda block: block.limit[0]):
        below = np.zeros(len(price))
        for block in blocks:
            # A factor above 1 makes a block dearer even where the price is negative.
            factor = 1.0 if block.factor is None else block.factor
            extra = (block.extra or 0.0) + (factor - 1) * np.abs(price)
            yield Step(over, block.limit[1], extra - below)
            below = extra


def _from_urdb(spec: TariffSpec, day: Day) -> Rates:
    from ..readers import read_tariff

    assert spec.urdb is not None
    tariff, steps = read_tariff(spec.urdb), []
    at = month_numbers(day) % 12, day.minute_clock // 60
    period = np.where(weekdays(day, spec.holidays) > 4, tariff.weekend[at], tariff.weekday[at])
    for number in np.unique(period).tolist():
        tiers, share = tariff.periods[number], slot_means(1.0 * (period == number), day)
        for tier, above in pairwise(tiers):
            rise = share * (above.price - tier.price)
            steps.append(Step("day" if tier.daily else "month", tier.up_to_kwh, rise))
    firsts = np.array([(tiers[0].price, tiers[0].sell or 0.0) for tiers in tariff.periods])
    return Rates(
        slot_means(firsts[period, 0], day),
        slot_means(firsts[period, 1], day),
        np.zeros(day.slots),
        tuple(steps),
        tariff.fixed_per_day + tariff.fixed_per_month / days_in_month(day),
        tariff.minimum_per_month,
    )

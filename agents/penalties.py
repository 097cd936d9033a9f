"""The arithmetic of broken plans: who deviated, what it cost, and who pays."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..environment.scenario.conduct import RegulatorSpec
from ..environment.supply import SupplyCost
from ..environment.types import Bools, Floats, Ints
from .billing.base import BillingRule
from .today import Readings, Today

PENALTIES = ("violators", "shared", "two-sided")
_ROUNDING_KW = 1e-9
_HOMES_AT_ONCE = 10_000


class Deviations(NamedTuple):
    """An entry for each home and slot in which the reading differs from the plan."""

    home: Ints
    slot: Ints
    deviation_kw: Floats
    """Metered minus planned, less what is excused."""
    violation_kw: Floats
    """The part of that beyond the band."""
    charged_kw: Floats
    """The part that the penalty rule prices, in place of the billing rule."""
    price: Floats
    """The penalty rule's price of a kWh."""
    fine: Floats


@dataclass
class Settlement:
    """A day's bills, by home."""

    planned: Floats
    total: Floats
    shared: Floats
    """What the bills would be with no penalty."""
    violator: Bools
    columns: dict[str, Any] = field(default_factory=dict)
    """Further columns of the table of bills."""
    accounts: dict[str, float] = field(default_factory=dict)
    """The steps from the planned cost to the metered cost, and the fines."""
    deviations: Deviations | None = None
    slot_charges: Floats | None = None
    """If itemised: what the billing rule charges, by home and slot, before any penalty."""


class Enforcement(NamedTuple):
    """How one day's violations are met."""

    penalty: str
    spec: RegulatorSpec
    watched: Bools
    """The homes whose violations are detected."""
    escalation: Floats
    """Each home's factor on its fines."""


def beyond_band(spec: RegulatorSpec, deviation_kw: Floats, planned_kw: Floats) -> Floats:
    band_kw = spec.tolerance_kw + spec.tolerance_share * np.abs(planned_kw)
    beyond_kw = deviation_kw - np.clip(deviation_kw, -band_kw, band_kw)
    return np.where(np.abs(beyond_kw) > _ROUNDING_KW, beyond_kw, 0.0)


def secant_price(supply: SupplyCost, from_kw: Floats, to_kw: Floats) -> Floats:
    """The cost of each kWh between two totals: ζ(L + L*) + ε. They may be equal."""
    return supply.quadratic * (from_kw + to_kw) + supply.linear


def two_sided_price(extra_kw: Floats, secant: Floats, unit_price: Floats) -> Floats:
    """Extra energy costs the higher price, and unused energy is refunded at the lower."""
    return np.where(extra_kw > 0, np.maximum(secant, unit_price), np.minimum(secant, unit_price))


def energy_of(today: Today, load_kw: Floats) -> Floats:
    """The energy by which homes share a cost, in kW·slots."""
    pieces = (load_kw[at : at + _HOMES_AT_ONCE] for at in range(0, len(load_kw), _HOMES_AT_ONCE))
    return np.concatenate([today.supplied(piece).sum(axis=1).clip(0) for piece in pieces])


def shares_after(today: Today, planned_kw: Floats, load_kw: Floats) -> Floats:
    """Shares of the energy for other loads than were planned.

    They start from the game's, which batteries set apart from those of the planned energy.
    """
    if load_kw is planned_kw:
        return today.shares
    planned = energy_of(today, planned_kw)
    return _shares((today.shares * planned.sum() + energy_of(today, load_kw) - planned).clip(0))


def _shares(amounts: Floats) -> Floats:
    total = amounts.sum()
    return np.asarray(amounts / total if total > 0 else np.full(len(amounts), 1 / len(amounts)))


def _find(readings: Readings) -> tuple[Ints, Ints, Floats]:
    """Where readings differ from plans, and by how much, with no array the size of all loads."""
    homes, slots = readings.planned_kw.shape
    places, sizes = [], []
    for first in range(0, homes, _HOMES_AT_ONCE):
        rows = slice(first, first + _HOMES_AT_ONCE)
        excused_kw = None if readings.excused_kw is None else readings.excused_kw[rows]
        piece = Readings(readings.planned_kw[rows], readings.metered_kw[rows], excused_kw)
        deviation_kw = piece.deviation_kw.ravel()
        found = np.flatnonzero(np.abs(deviation_kw) > _ROUNDING_KW)
        places.append(found + first * slots)
        sizes.append(deviation_kw[found])
    home, slot = np.divmod(np.concatenate(places), slots)
    return home.astype(np.int32), slot.astype(np.int32), np.concatenate(sizes)


class _Ledger:
    """Moves from the plans towards the readings, and notes what each step adds to the bills."""

    def __init__(self, today: Today, rule: BillingRule, planned_kw: Floats) -> None:
        self.today, self.rule, self.planned_kw = today, rule, planned_kw
        self.load_kw, self.bills = planned_kw, rule.bills(today, planned_kw, today.shares)
        self.accounts = {"planned": float(self.bills.sum())}

    def bills_for(self, load_kw: Floats) -> Floats:
        shares = shares_after(self.today, self.planned_kw, load_kw)
        return self.rule.bills(self.today, load_kw, shares)

    def accept(self, line: str, where: Any, added_kw: Floats | None) -> None:
        before = self.bills.sum()
        if added_kw is not None and added_kw.any():
            if self.load_kw is self.planned_kw:
                self.load_kw = self.planned_kw.copy()
            self.load_kw[where] += added_kw
            self.bills = self.bills_for(self.load_kw)
        self.accounts[line] = float(self.bills.sum() - before)


def settle(
    today: Today,
    rule: BillingRule,
    readings: Readings,
    enforcement: Enforcement,
    *,
    itemised: bool = False,
) -> Settlement:
    """Bill a day. What is excused, tolerated or undetected is billed as if it had been planned."""
    planned_kw, metered_kw, spec = readings.planned_kw, readings.metered_kw, enforcement.spec
    homes, hours = len(planned_kw), today.day.slot_hours
    home, slot, deviation_kw = _find(readings)
    violation_kw = beyond_band(spec, deviation_kw, planned_kw[home, slot])
    caught_kw = violation_kw * enforcement.watched[home]
    violator = np.bincount(home[violation_kw != 0], minlength=homes) > 0
    detected = violator & enforcement.watched

    ledger = _Ledger(today, rule, planned_kw)
    planned = ledger.bills
    ledger.accept("excused", ..., readings.excused_kw)
    ledger.accept("tolerated", (home, slot), deviation_kw - violation_kw)
    ledger.accept("undetected", (home, slot), violation_kw - caught_kw)
    billed_kw = metered_kw if caught_kw.any() else ledger.load_kw
    ordinary = shared = ledger.bills_for(metered_kw) if caught_kw.any() else ledger.bills
    accounts = ledger.accounts | {"detected": float(shared.sum() - ledger.bills.sum())}

    charged_kw, price, rebate = np.zeros(len(home)), np.zeros(len(home)), np.zeros(homes)
    if rule.shares_supply_cost and enforcement.penalty != "shared" and caught_kw.any():
        assert today.supply is not None
        billed_kw, ordinary = ledger.load_kw, ledger.bills
        charged_kw = today.supplied(metered_kw[home, slot]) - today.supplied(billed_kw[home, slot])
        charged_kw[caught_kw == 0] = 0.0
        total_kw = today.total_of(billed_kw)
        extra_kw = np.bincount(slot, charged_kw, today.day.slots)
        price = secant = secant_price(today.supply, total_kw, total_kw + extra_kw)[slot]
        if enforcement.penalty == "two-sided":
            price = two_sided_price(charged_kw, secant, rule.unit_price(today, billed_kw)[slot])
            keepers = ~detected | detected.all()
            surplus = hours * charged_kw @ (price - secant)
            rebate[keepers] = surplus * _shares(energy_of(today, billed_kw)[keepers])

    charge = hours * np.bincount(home, charged_kw * price, homes)
    slot_fine = spec.fine_per_kwh * hours * np.abs(caught_kw) * enforcement.escalation[home]
    fine = spec.fine * detected * enforcement.escalation + np.bincount(home, slot_fine, homes)
    slot_charges = None
    if itemised:
        shares = shares_after(today, planned_kw, billed_kw)
        slot_charges = rule.slot_charges(today, billed_kw, shares)
    return Settlement(
        planned,
        ordinary + charge - rebate + fine,
        shared.copy(),
        violator,
        {"detected": detected, "charge": charge, "rebate": rebate, "fine": fine},
        accounts | {"metered": float(shared.sum()), "fines": float(fine.sum())},
        Deviations(home, slot, deviation_kw, violation_kw, charged_kw, price, slot_fine),
        slot_charges,
    )

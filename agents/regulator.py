"""The regulator, which bills, and charges homes for breaking their plans."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import mesa
import numpy as np

from ..environment.errors import suggestion
from ..environment.scenario.root import Scenario
from ..environment.types import Bools, Floats
from .today import Readings, Today

PENALTIES = ("violators", "shared")
_ROUNDING_KW = 1e-9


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


def check_penalty(scenario: Scenario) -> Iterable[str]:
    penalty = scenario.billing.penalty
    if penalty not in PENALTIES:
        yield f"billing.penalty = {penalty!r}: not known; {suggestion(penalty, PENALTIES)}"


class Regulator(mesa.Agent):  # type: ignore[misc]
    """Sees plans and readings, and nothing else of a home."""

    def settle(self, today: Today, readings: Readings) -> Settlement:
        rule = self.model.billing
        planned = rule.bills(today, readings.planned_kw, today.shares)
        shared = rule.bills(today, readings.metered_kw, today.shares_of(readings.metered_kw))
        violator = (np.abs(readings.deviation_kw) > _ROUNDING_KW).any(axis=1)
        if not rule.shares_supply_cost or today.scenario.billing.penalty == "shared":
            return Settlement(planned, shared.copy(), shared, violator)
        supply = today.supply
        assert supply is not None
        both_kw = today.total_of(readings.planned_kw) + today.total_of(readings.metered_kw)
        price = supply.slot_hours * (supply.quadratic * both_kw + supply.linear)
        extra_kw = today.supplied(readings.metered_kw) - today.supplied(readings.planned_kw)
        return Settlement(planned, planned + extra_kw @ price, shared, violator)

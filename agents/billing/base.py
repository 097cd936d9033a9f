"""What a billing rule must say."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from ...environment.scenario.root import Scenario
from ...environment.signal import Signal
from ...environment.terms import Terms
from ...environment.types import Floats
from ..today import Objective, Readings, Today

if TYPE_CHECKING:
    from ..aggregator import Aggregator


class BillingRule(ABC):
    """Turns loads into bills, and tells meters what their load will cost.

    One instance serves a whole run.
    """

    shares_supply_cost = False
    """Whether the bills add up to the supply cost. If not, metered energy is billed at a price."""

    def check(self, scenario: Scenario) -> Iterable[str]:
        """What the scenario lacks for this rule."""
        if self.shares_supply_cost and scenario.supply is None:
            yield (
                f"billing.rule = {scenario.billing.rule!r} shares out the cost of supply, but "
                "there is no [supply]; add one, or choose a rule that bills by a tariff"
            )

    @abstractmethod
    def terms(self, today: Today) -> Terms:
        """The terms from which each home's signal is made at the start of a day."""

    @abstractmethod
    def bills(self, today: Today, load_kw: Floats, shares: Floats) -> Floats:
        """Each home's bill for loads by home and slot. `shares` are shares of the energy."""

    def slot_charges(self, today: Today, load_kw: Floats, shares: Floats) -> Floats:
        """The bills by home and slot. Unless overridden, each is spread by its home's energy."""
        drawn_kw = np.maximum(load_kw, 0.0)
        drawn_kw[~drawn_kw.any(axis=1)] = 1.0
        rates = self.bills(today, load_kw, shares) / drawn_kw.sum(axis=1)
        return np.asarray(drawn_kw * rates[:, None])

    def unit_price(self, today: Today, planned_kw: Floats) -> Floats:
        """The plan's price of a kWh in each slot. Unless overridden, the day's average."""
        energy_kwh = today.total_of(planned_kw).sum() * today.day.slot_hours
        price = self.revenue(today, planned_kw) / energy_kwh if energy_kwh > 0 else 0.0
        return np.full(today.day.slots, price)

    def revenue(self, today: Today, load_kw: Floats) -> float:
        """The sum of the bills."""
        return float(self.bills(today, load_kw, today.shares).sum())

    def objective(self, today: Today) -> Objective:
        """The supply cost, or without one the cost under the rule's terms."""
        if today.supply is not None:
            return Objective(today.supply.signal(), constant=today.supply.fixed_cost)
        terms = today.terms
        nothing = 0 * terms.linear
        return Objective(Signal.of(nothing), terms._replace(coupling=nothing))

    def potential(self, today: Today) -> float | None:
        """What falls at every accepted move, if that is not the objective."""
        return None

    def measures(self, today: Today, load_kw: Floats) -> dict[str, float]:
        """The rule's own columns of the table `days`, for the metered loads."""
        return {}

    def aggregator(self, model: Any) -> "Aggregator | None":
        """The agent that reprices between rounds, if the rule has one."""
        return None

    def close_day(self, today: Today, readings: Readings) -> None:  # noqa: B027
        """Remember what later days' bills depend on."""

"""Cost against waiting: the normalised sum, the feasible region, and both by month."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...agents.regulator import Settlement
from ...agents.today import Readings, Today
from ...environment.scenario.root import Scenario
from ..model.records import DayRecord, Labels
from .base import Feature

if TYPE_CHECKING:
    import pyarrow as pa

    from ..model.game import MeterGame

_SHORTEST_MONTH_DAYS = 28


class CostAndWaiting(Feature):
    @classmethod
    def check(cls, scenario: Scenario, behaviours: Mapping[str, type]) -> Iterable[str]:
        owners: list[Any] = [*scenario.homes]
        owners += [scenario.population.template] if scenario.population else []
        waits = (each.waiting_cost for owner in owners for each in owner.appliances)
        if scenario.game.normalise and not any(waits):
            yield (
                "game.normalise = true: no appliance has a waiting_cost, so there is no waiting "
                "to weigh; give some waiting_cost = 1, or turn it off"
            )
        fixed = scenario.billing.rule == "tariff" and not scenario.suppliers
        if scenario.game.tradeoff and not (fixed and scenario.microgrid is None):
            yield (
                "game.tradeoff = true: the region needs one fixed price for each slot, so "
                'billing.rule = "tariff" with no suppliers, panels or batteries; set '
                "game.tradeoff = false, and sweep population.priority instead"
            )

    def __init__(self, model: "MeterGame") -> None:
        super().__init__(model)
        self._traced = self.scenario.game.tradeoff
        if self._traced:
            from ...agents.tradeoff import Region

            self._region = Region()

    def open_day(self, today: Today) -> None:
        if self.scenario.game.normalise:
            from ...agents.tradeoff import normalised, opening_prices

            today.homes = normalised(today.homes, opening_prices(today))
            today.start_from(today.board.schedules)

    def close_day(
        self, today: Today, readings: Readings, settlement: Settlement, record: DayRecord
    ) -> None:
        if not self._traced:
            return
        terms, homes = today.terms, today.homes
        bent = ~terms.kinks["hard"] & ((terms.kinks["side"] > 0) | (terms.kinks["knot_kw"] > 0))
        if terms.kinks["slope"][bent].any() or terms.quadratic.any() or terms.prices.any():
            self._traced = False
            today.warnings.append(
                "game.tradeoff = true: prices depend on the load or on the home, so no feasible "
                "region is recorded"
            )
            return
        names = list(homes.catalogue.names)
        named = homes.fleet.stock.appliances["name"][homes.fleet.owned]
        planned_kw, hours = homes.appliance_kw(today.board.schedules, named, len(names))
        unscheduled_kw, _ = homes.appliance_kw(homes.unscheduled(), named, len(names))
        record.add(
            "appliance_costs",
            appliance=Labels(np.arange(len(names)), names),
            runs=np.bincount(named, minlength=len(names)),
            unscheduled_cost=unscheduled_kw @ terms.linear,
            cost=planned_kw @ terms.linear,
            waiting_hours=hours,
        )
        places = np.arange(len(named)) - np.repeat(homes.fleet.homes["owned_first"], homes.counts)
        moving = places < np.repeat(homes.flexible, homes.counts)
        flexible_kw = homes.appliance_kw(today.board.schedules, moving, 2)[0][1]
        cost, hours = self._region.corners(homes.fleet.stock, homes.owned[moving], terms.linear)
        record.add(
            "tradeoff",
            corner=np.arange(len(cost), dtype=np.int32),
            bills=settlement.planned.sum() + cost - flexible_kw @ terms.linear,
            waiting_hours=hours / max(1, homes.flexible.sum()),
        )

    def summarise(self, tables: dict[str, "pa.Table"], summary: dict[str, Any]) -> None:
        if not self._traced:
            for name in ("tradeoff", "appliance_costs"):
                tables.pop(name, None)
        time = self.scenario.time
        if time.date is not None and time.days >= _SHORTEST_MONTH_DAYS:
            from ..results.months import by_month

            tables["months"] = by_month(tables["days"], time.date)


FEATURE = CostAndWaiting

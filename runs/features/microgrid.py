"""Panels, batteries, the turbine and sales."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ...agents.penalties import Settlement, shares_after
from ...agents.softening import Softener
from ...agents.today import Readings, Today
from ...environment.homes.homes import Homes
from ...environment.microgrid.dispatch import Dispatch
from ...environment.scenario.microgrid import households
from ...environment.terms import Terms
from ...environment.types import Floats
from ..model.microgrid import record_flows, record_served, summarise_microgrid
from ..model.records import DayRecord
from .base import Feature

if TYPE_CHECKING:
    import pyarrow as pa

    from ..model.game import MeterGame

_MOST_SOFTENED_HOMES = 100


class Microgrid(Feature):
    dispatch: Dispatch

    def __init__(self, model: "MeterGame") -> None:
        super().__init__(model)
        assert self.scenario.microgrid is not None
        self.spec = self.scenario.microgrid
        model.imports_only = self.spec.dispatch != "none"
        self.softener = Softener(model) if self._softens() else None
        model.aggregators += filter(None, [self.softener])

    def _softens(self) -> bool:
        """In a town one run barely moves a price, and a network's prices have their own pace."""
        scenario = self.scenario
        stores = any(home.battery for _, _, home in households(scenario))
        alone = not (scenario.feeder or scenario.communication or scenario.caps)
        street = 1 < len(scenario.names) <= _MOST_SOFTENED_HOMES
        return self.spec.soften and self.spec.dispatch == "joint" and stores and alone and street

    def equip(self, homes: Homes) -> Homes:
        self.dispatch = Dispatch.of(self.scenario, homes)
        return self.dispatch.players()

    def open_day(self, today: Today) -> None:
        if not today.imports_only:
            return
        # With only imports in the total, homes no longer face common prices in the bound.
        own = today.objective.own or Terms.of(np.zeros(today.day.slots))
        sales = self.spec.sales
        if sales and (self.spec.dispatch == "joint" if sales.planned is None else sales.planned):
            kinks = self.dispatch.sales.kinks()
            today.terms, own = today.terms.with_kinks(*kinks), own.with_kinks(*kinks)
        today.objective = today.objective._replace(own=own)

    def after_round(self, today: Today, record: DayRecord) -> None:
        if self.softener and self.model.status != "playing":
            self.softener.post(1.0)

    def live(self, today: Today, readings: Readings) -> None:
        forecast_kw, measured_kw = self.dispatch.panels
        if measured_kw is not forecast_kw:
            readings.excused_kw = forecast_kw - measured_kw
            readings.metered_kw += readings.excused_kw

    def settle(self, today: Today, readings: Readings, settlement: Settlement) -> None:
        """Credit sales and apply the floor. The planned bill is the plan's under measured PV."""
        earnings, planned_kw = self.dispatch.sales.earnings, readings.planned_kw
        planned_sales, sales = earnings(planned_kw), earnings(readings.metered_kw)
        forecast = kept = self._floored(settlement.planned - planned_sales)
        if readings.excused_kw is not None:
            clouded_kw = planned_kw + readings.excused_kw
            shares = shares_after(today, planned_kw, clouded_kw)
            bills = self.model.billing.bills(today, clouded_kw, shares)
            kept = self._floored(bills - earnings(clouded_kw))
        owed = settlement.total - sales
        settlement.planned, settlement.total = kept, self._floored(owed)
        settlement.shared = self._floored(settlement.shared - sales)
        floor, cloud = settlement.total - owed, kept - forecast
        settlement.columns.update(sales=sales, floor=floor, cloud=cloud)
        self.model.record.measures.update(
            planned_sales=float(planned_sales.sum()),
            sales=float(sales.sum()),
            floor=float(floor.sum()),
            cloud_cost=float(cloud.sum()),
        )
        self._uncurtailed_kw = readings.metered_kw
        if np.isfinite(limit_kw := self.dispatch.sales.limit_kw):
            readings.planned_kw = np.maximum(planned_kw, -limit_kw)
            readings.metered_kw = np.maximum(readings.metered_kw, -limit_kw)

    def _floored(self, bills: Floats) -> Floats:
        floored = self.spec.floor_bills
        if floored is None:
            floored = self.model.billing.shares_supply_cost
        return np.maximum(bills, 0.0) if floored else bills.copy()

    def close_day(
        self, today: Today, readings: Readings, settlement: Settlement, record: DayRecord
    ) -> None:
        measures, unscheduled = record.measures, record.tables["bills"][-1]["unscheduled"]
        earned = self.dispatch.sales.earnings(today.unscheduled_kw)
        record.amend("bills", unscheduled=self._floored(unscheduled - earned))
        measures["net_cost"] = measures["cost"] - measures["planned_sales"]
        measures["operator_balance"] = measures["revenue"] - measures["metered_cost"]
        record_flows(record, today, self.dispatch, self._uncurtailed_kw)
        if self.dispatch.service is not None and self.scenario.detail == "appliances":
            record_served(record, self.dispatch)

    def summarise(self, tables: dict[str, "pa.Table"], summary: dict[str, Any]) -> None:
        summary["dispatch"] = self.spec.dispatch
        for _, _, home in households(self.scenario):
            if home.pv and home.pv.weather:
                from ...environment.readers import open_weather

                notes = [*summary["warnings"], *open_weather(home.pv.weather).notes]
                summary["warnings"] = list(dict.fromkeys(notes))
        summarise_microgrid(tables, summary)


FEATURE = Microgrid

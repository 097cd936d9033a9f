"""What every run says of its bills: fairness, rebound, and a rule's own measures."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...agents.billing.benchmark import MOST_HOMES, marginal_costs
from ...agents.regulator import Settlement
from ...agents.today import Readings, Today
from ...environment.scenario.root import Scenario
from ...environment.signal import Signal
from ...environment.tariffs.fairness import gini, jain, size_groups, unfairness
from ...environment.tariffs.rates import rates_on
from ...environment.types import Floats
from .base import Feature

if TYPE_CHECKING:
    import pyarrow as pa

    from ..model.records import DayRecord

_NO_ENERGY_KWH = 1e-9


class Fairness(Feature):
    @classmethod
    def check(cls, scenario: Scenario, behaviours: Mapping[str, type]) -> Iterable[str]:
        if not scenario.billing.benchmark:
            return
        if scenario.supply is None and scenario.tariff is None:
            yield "billing.benchmark = true needs a cost to share; add a [supply], or turn it off"
        if (homes := len(scenario.names)) > MOST_HOMES:
            yield (
                f"billing.benchmark = true plays one more game for each home, and takes up to "
                f"{MOST_HOMES:,} homes, not {homes:,}; turn it off and rely on jain and gini"
            )

    def after_round(self, today: Today, record: "DayRecord") -> None:
        if (potential := self.model.billing.potential(today)) is not None:
            record.amend("rounds", potential=potential)

    def close_day(
        self, today: Today, readings: Readings, settlement: Settlement, record: "DayRecord"
    ) -> None:
        if readings.metered_kw.min() < 0:
            import_kw = np.maximum(readings.metered_kw, 0.0)
            record.amend("bills", import_kwh=today.day.slot_hours * import_kw.sum(axis=1))
        record.measures.update(self.model.billing.measures(today, readings.metered_kw))
        if self.scenario.billing.benchmark:
            added, errors = marginal_costs(
                today, _cost(today), lambda done: self.model.progress("Finding fair shares", done)
            )
            record.amend("bills", marginal_cost=added, marginal_cost_error=errors)

    def summarise(self, tables: dict[str, "pa.Table"], summary: dict[str, Any]) -> None:
        import pyarrow as pa
        import pyarrow.compute as pc

        bills, homes = tables["bills"], len(self.scenario.names)

        def by_home(column: "pa.ChunkedArray") -> Floats:
            return np.asarray(column.to_numpy().reshape(-1, homes).sum(axis=0))

        if "import_kwh" in bills.column_names:  # on a day without exports it is all that is metered
            import_kwh = pc.coalesce(bills["import_kwh"], bills["metered_kwh"])
            at = bills.column_names.index("import_kwh")
            tables["bills"] = bills.set_column(at, "import_kwh", import_kwh)
        else:
            import_kwh = bills["metered_kwh"]
        paid, energy_kwh = by_home(bills["total"]), by_home(import_kwh)
        drawing = energy_kwh > _NO_ENERGY_KWH
        prices = paid[drawing] / energy_kwh[drawing]
        groups = size_groups(energy_kwh, paid, by_home(bills["unscheduled"]))
        tables["size_groups"] = pa.table(
            {name: pa.array(values, from_pandas=True) for name, values in groups.items()}
        )
        summary.update(
            jain=jain(prices),
            gini=gini(prices),
            winners=int(groups["winners"].sum()),
            losers=int(groups["losers"].sum()),
            rebound_kw=max(0.0, summary["peak_kw"] - summary["unscheduled_peak_kw"]),
        )
        if "shapley_error" in tables["days"].column_names:
            summary["shapley_error"] = pc.max(tables["days"]["shapley_error"]).as_py()
        if "marginal_cost" in bills.column_names:
            added, error = by_home(bills["marginal_cost"]), by_home(bills["marginal_cost_error"])
            index = summary["unfairness"] = unfairness(by_home(bills["planned"]), added)
            bound = None if index is None else float(2 * error.sum() / added.sum())
            summary["unfairness_error"] = bound


def _cost(today: Today) -> Signal:
    """The supply cost, or without one the energy at the tariff's price."""
    if today.supply is not None:
        return today.supply.signal()
    assert today.scenario.tariff is not None
    return Signal.of(today.day.slot_hours * rates_on(today.scenario.tariff, today.day).price)


FEATURE = Fairness

"""The regulator's rules and accounts."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from ...agents.penalties import PENALTIES, Settlement
from ...agents.today import Readings, Today
from ...environment.errors import suggestion
from ...environment.scenario.root import Scenario
from ..model.conduct import record_accounts, record_conduct, summarise_conduct
from ..model.records import DayRecord
from .base import Feature

if TYPE_CHECKING:
    import pyarrow as pa


class Regulation(Feature):
    @classmethod
    def check(cls, scenario: Scenario, behaviours: Mapping[str, type]) -> Iterable[str]:
        penalty = scenario.billing.penalty
        if penalty not in PENALTIES:
            yield f"billing.penalty = {penalty!r}: not known; {suggestion(penalty, PENALTIES)}"

    def open_day(self, today: Today) -> None:
        priced = not self.model.billing.shares_supply_cost
        if priced and self.scenario.billing.penalty == "two-sided":
            today.warnings.append(
                "billing.penalty = 'two-sided' has no effect where metered energy is billed at "
                "its price; state a surcharge with regulator.fine_per_kwh"
            )

    def close_day(
        self, today: Today, readings: Readings, settlement: Settlement, record: DayRecord
    ) -> None:
        record_accounts(record, settlement)
        record_conduct(record, settlement)

    def summarise(self, tables: dict[str, "pa.Table"], summary: dict[str, Any]) -> None:
        summary.update(summarise_conduct(tables))


FEATURE = Regulation

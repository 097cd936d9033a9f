"""The points in a day at which a feature can act."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from ...agents.proof.bounds import Proof
from ...agents.regulator import Settlement
from ...agents.today import Readings, Today
from ...environment.homes.homes import Homes
from ...environment.scenario.root import Scenario

if TYPE_CHECKING:
    import pyarrow as pa

    from ...agents.proof.programme import Load, Programme
    from ..model.game import MeterGame
    from ..model.records import DayRecord


class Feature:
    """Hooks, in the order in which they are called. Each does nothing unless overridden."""

    @classmethod
    def check(cls, scenario: Scenario, behaviours: Mapping[str, type]) -> Iterable[str]:
        """Problems that the schema cannot see. `behaviours` are those that were passed in."""
        return ()

    def __init__(self, model: "MeterGame") -> None:
        """Add agents to the model, or replace its channel or billing rule."""
        self.model, self.scenario = model, model.scenario

    def equip(self, homes: Homes) -> Homes:
        """Change the day's homes before anyone plans."""
        return homes

    def open_day(self, today: Today) -> None:
        """Change the day's terms, objective or starting schedules."""

    def after_round(self, today: Today, record: "DayRecord") -> None:
        """Record a round, after the utility has repriced. Round 0 is the start."""

    def preview(self, today: Today, record: "DayRecord") -> None:
        """Add to a copy of the record, when a result is taken while the day is being played."""

    def prove(self, today: Today, proof: Proof) -> Proof:
        """Replace or tighten the day's proof."""
        return proof

    def constrain(self, today: Today, programme: "Programme", loads: list["Load"]) -> None:
        """Add limits or costs to the central programme."""

    def live(self, today: Today, readings: Readings) -> None:
        """Change what the meters read."""

    def settle(self, today: Today, readings: Readings, settlement: Settlement) -> None:
        """Add charges to the regulator's settlement."""

    def close_day(
        self, today: Today, readings: Readings, settlement: Settlement, record: "DayRecord"
    ) -> None:
        """Learn from the day, and record it."""

    def summarise(self, tables: dict[str, "pa.Table"], summary: dict[str, Any]) -> None:
        """Add to the run's summary. A table may be missing from a snapshot."""

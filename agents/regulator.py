"""The regulator, which bills, and charges homes for breaking their plans."""

from typing import Any

import mesa
import numpy as np

from ..environment.randomness import stream
from ..environment.scenario.root import Scenario
from ..environment.types import Bools, Floats
from .billing.base import BillingRule
from .penalties import Enforcement, Settlement, settle
from .today import Readings, Today

__all__ = ["Regulator", "Settlement"]


class Regulator(mesa.Agent):  # type: ignore[misc]
    """Sees plans and readings, and nothing else of a home. It remembers only offences."""

    def __init__(self, model: Any) -> None:
        super().__init__(model)
        self._scenario: Scenario = model.scenario
        self.offences = np.zeros(len(self._scenario.names), np.int16)
        """How many days with a detected violation are on each home's record."""
        self._last_offence = np.zeros_like(self.offences)

    @property
    def escalation(self) -> Floats:
        """Each home's factor on its next fine."""
        spec = self._scenario.regulator
        with np.errstate(over="ignore"):
            factors = spec.escalation ** np.arange(self.offences.max() + 1.0)
        return np.minimum(factors, spec.most_escalation)[self.offences]

    def settle(self, today: Today, readings: Readings) -> Settlement:
        scenario, day = self._scenario, today.day.index
        rule: BillingRule = self.model.billing
        enforcement = Enforcement(
            scenario.billing.penalty, scenario.regulator, self._watched(day), self.escalation
        )
        itemised = scenario.detail != "summary"
        settlement = settle(today, rule, readings, enforcement, itemised=itemised)
        self._remember(day, settlement.columns["detected"])
        return settlement

    def _watched(self, day: int) -> Bools:
        draws = stream(self._scenario.seed, "detection", day).random(len(self.offences), np.float32)
        return draws < self._scenario.regulator.detection

    def _remember(self, day: int, detected: Bools) -> None:
        self.offences += detected
        self._last_offence[detected] = day
        clean_days = day - self._last_offence.astype(np.int32)
        self.offences[clean_days >= self._scenario.regulator.memory_days] = 0

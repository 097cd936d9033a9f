"""Each home pays the tariff for its own load."""

from collections.abc import Iterable

import numpy as np

from ...environment.scenario.root import Scenario
from ...environment.signal import Signal
from ...environment.terms import Terms
from ...environment.types import Floats
from ..today import Objective, Today
from .base import BillingRule


class Tariff(BillingRule):
    def check(self, scenario: Scenario) -> Iterable[str]:
        if scenario.tariff is None:
            yield f"billing.rule = {scenario.billing.rule!r} needs a [tariff]; add one with a price"

    def _price(self, today: Today) -> Floats:
        assert today.scenario.tariff is not None
        return today.day.slot_hours * today.scenario.tariff.price.on(today.day)

    def terms(self, today: Today) -> Terms:
        return Terms.of(self._price(today))

    def objective(self, today: Today) -> Objective:
        if today.imports_only:
            return Objective(Signal.of(0 * today.terms.linear), today.terms)
        return Objective(Signal.of(self._price(today)))

    def bills(self, today: Today, load_kw: Floats, shares: Floats) -> Floats:
        return np.asarray(today.supplied(load_kw) @ self._price(today))

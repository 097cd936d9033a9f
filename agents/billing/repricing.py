"""The aggregator of a rule whose prices depend on the loads."""

from abc import abstractmethod

import numpy as np

from ...environment.types import Floats
from ..aggregator import Aggregator
from ..today import Today

_SAME = 1e-9
# The least part of the way to the implied prices that one round goes.
_SHORTEST_STRIDE = 1 / 64


class Repricer(Aggregator):
    """Moves its posted prices towards those that the announced loads imply.

    After a quiet round it posts them undamped, so an equilibrium holds at the billed prices.
    """

    posted: Floats

    @abstractmethod
    def implied(self, today: Today) -> Floats:
        """The prices of the announced loads."""

    @abstractmethod
    def shift_terms(self, today: Today, change: Floats) -> None:
        """Add a change of prices to the terms, keeping what others have added to them."""

    def post(self, today: Today, prices: Floats) -> None:
        self.shift_terms(today, prices - self.posted)
        self.posted = prices

    def open_day(self, today: Today) -> None:
        self._stride = 1.0
        self._last_pull: Floats | float = 0.0

    def step(self) -> None:
        today = self.model.today
        implied = self.implied(today)
        pull = implied - self.posted
        self.moving = bool(np.abs(pull).max() > _SAME * np.abs(implied).max())
        if self.moving:
            damping = self._damping(today, pull) if self.model.announcements else 0.0
            self.post(today, implied - damping * pull)

    def _damping(self, today: Today, pull: Floats) -> float:
        """As given, or else none at first, with the stride halved whenever prices overshoot."""
        if today.scenario.billing.damping is not None:
            return today.scenario.billing.damping
        if np.sum(pull * self._last_pull) < 0:
            self._stride = max(self._stride / 2, _SHORTEST_STRIDE)
        self._last_pull = pull
        return 1 - self._stride

    def state(self) -> Floats:
        return np.append(self.posted, self._stride)

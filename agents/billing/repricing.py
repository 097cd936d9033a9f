"""The aggregator of a rule whose prices depend on the loads."""

from abc import abstractmethod

import numpy as np

from ...environment.types import Floats
from ..aggregator import Aggregator
from ..today import Today

_SAME = 1e-9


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

    def step(self) -> None:
        today = self.model.today
        implied = self.implied(today)
        self.moving = bool(np.abs(implied - self.posted).max() > _SAME * np.abs(implied).max())
        if self.moving:
            damping = today.scenario.billing.damping if self.model.announcements else 0.0
            self.post(today, implied + damping * (self.posted - implied))

    def state(self) -> Floats:
        return self.posted

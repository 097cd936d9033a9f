"""The aggregator of a rule whose prices depend on the loads."""

from abc import abstractmethod

import numpy as np

from ...environment.types import Floats
from ..aggregator import Aggregator
from ..today import Today

_SAME = 1e-9
# The least part of the way to the implied prices that one round goes.
_SHORTEST_STRIDE = 1 / 64
# Prices may reverse this often at that least stride. More homes take longer to find a rest.
_MOST_SWINGS, _SWINGS_A_HOME = 30, 0.5
# After a quiet round it goes at least this far, and twice as far after each further one.
_QUIET_STRIDE = 1 / 4


class Repricer(Aggregator):
    """Moves its posted prices towards those that the announced loads imply.

    Quiet rounds lift the damping by steps, so an equilibrium holds at the billed prices. Lifting
    it at once would move many homes together, and undo what the damping had reached.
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
        self._stride, self._quiet_rounds, self._swings = 1.0, 0, 0
        self._last_pull: Floats | float = 0.0

    def step(self) -> None:
        today = self.model.today
        implied = self.implied(today)
        pull = implied - self.posted
        self.moving = bool(np.abs(pull).max() > _SAME * np.abs(implied).max())
        self._quiet_rounds = 0 if self.model.announcements else self._quiet_rounds + 1
        if self.moving:
            self.post(today, implied - self._damping(today, pull) * pull)

    @property
    def circling(self) -> bool:
        """Whether prices keep swinging back and forth, though they can be damped no further."""
        return self._swings >= _MOST_SWINGS + _SWINGS_A_HOME * len(self.model.today.homes)

    def _damping(self, today: Today, pull: Floats) -> float:
        """As given, or else none at first, with the stride halved whenever prices overshoot."""
        given = today.scenario.billing.damping
        if self._quiet_rounds:
            stride = max(self._stride if given is None else 1 - given, _QUIET_STRIDE)
            return max(0.0, 1 - stride * 2 ** min(self._quiet_rounds - 1, 2))
        if np.sum(pull * self._last_pull) < 0:
            self._swings += self._stride == _SHORTEST_STRIDE
            self._stride = max(self._stride / 2, _SHORTEST_STRIDE)
        self._last_pull = pull
        return 1 - self._stride if given is None else given

    def state(self) -> Floats:
        return np.append(self.posted, self._stride)

"""What a scheduler is given, and what it must return."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ...environment.homes.home import Home
from ...environment.randomness import stream
from ...environment.scenario.game import GameSpec
from ...environment.signal import Signal
from ...environment.types import Floats


@dataclass
class Turn:
    """One meter's turn."""

    schedule: Floats
    """A copy of the home's present schedule."""
    first: bool
    """Whether this is the meter's first turn of the day."""
    tolerance: float
    """A smaller gain is not announced."""
    game: GameSpec
    """The scenario's `[game]`, with the schedulers' parameters and the budget of evaluations."""
    key: tuple[int, ...] = (1,)
    """The seed, day, round and home, which decide `rng`."""
    evaluations: int = 0
    """For the scheduler to set: how many schedules or moves it costed."""
    time_limited: bool = False
    """For the scheduler to set, if a clock cut its search short."""

    @cached_property
    def rng(self) -> np.random.Generator:
        return stream(self.key[0], "turn", *self.key[1:])


class Scheduler(Protocol):
    """Any class with this one method. One instance serves all meters of a run."""

    def schedule(self, home: Home, signal: Signal, turn: Turn) -> Floats:
        """A schedule with the least excess over the caps, and then of cost plus discomfort."""

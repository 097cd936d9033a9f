"""An appliance on the slots of one day: the choices that it leaves open."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..types import Floats


class Option(NamedTuple):
    """A slot that an appliance may use, or in which a stage may start."""

    position: int
    """Slots since the day began. It passes the day's end where a window wraps."""
    slot: int
    next_first: int = 0
    """The next stage may then take its options from this one..."""
    next_stop: int = 0
    """...up to, not including, this one."""
    wait: float = 0.0
    """The discomfort of this start, or of each kW above the least power in this slot."""
    hours: float = 0.0
    """The shift in hours, counted in the same way."""
    least_kw: float = 0.0
    """The least power of a store in this slot."""


class Stage(NamedTuple):
    """An unbroken run: its power in each slot, and where it may start."""

    pattern_kw: tuple[float, ...]
    options: tuple[Option, ...]


class Store(NamedTuple):
    """A level that a slot at p kW takes from q to kept·q + p·(stored if p > 0 else drained)."""

    capacity: float = 0.0
    first_level: float = 0.0
    last_level: float = 0.0
    kept: float = 1.0
    stored: float = 1.0
    drained: float = 1.0


@dataclass(frozen=True, eq=False)
class Appliance:
    """What a schedule must decide for one appliance.

    One with `stages` (fixed, shiftable, staged) has a choice for each stage: the index of an
    option. Any other has a choice for each of `options`: the power in that slot.
    """

    name: str
    kind: str
    stages: tuple[Stage, ...]
    options: tuple[Option, ...]
    """The slots in which it can draw power."""
    min_kw: float
    max_kw: float
    sum_kw: float
    """Its powers added over the slots, which is its energy over a slot's length."""
    unscheduled: Floats
    """Its choices when nobody schedules it."""
    note: str = ""
    waiting_cost: float = 0.0
    """The factor that the `wait` of its options already includes."""
    store: Store = field(default_factory=Store)
    """For the kind `storage`: the level that its powers move, option by option."""

"""What a file records, before its times are put in order."""

from dataclasses import dataclass, field
from typing import Literal

from ..types import Floats, Ints
from .times.zones import Zone
from .units import Unit
from .words import Direction


@dataclass
class Channel:
    """The values of one column for one home or zone, in the file's order.

    `wall` is in seconds on the file's clock; `offset` and `seconds` (each value's length) are
    None, or NaN in places, where the file does not state them.
    """

    owner: str
    label: str
    wall: Ints
    values: Floats
    unit: Unit | None
    direction: Direction | None = None
    offset: Floats | None = None
    seconds: Floats | None = None
    stamps: Literal["start", "end"] | None = None
    cumulative: bool | None = None
    file: str = ""


@dataclass
class Recording:
    """Channels on one clock. `cycle` is the length in seconds of a typical day or year."""

    channels: list[Channel]
    layout: str
    time: str = ""
    zone: Zone | None = None
    standard_time: bool = False
    cycle: int | None = None
    titles: list[str] = field(default_factory=list)
    site: dict[str, float] = field(default_factory=dict)

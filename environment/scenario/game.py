"""The schema of the game and of its schedulers' parameters."""

from typing import Annotated, Literal

from pydantic import Field

from .base import Count, Flag, Name, Positive, Section, Share, Whole


class TabuSpec(Section):
    """The parameters of tabu search."""

    patience: Whole = 8
    """It stops after this many steps without gain. 0 is plain descent."""
    tenure: Annotated[Count, Field(le=1000)] = 8
    """How many of the latest choices given up may not be taken again."""


class ExactSpec(Section):
    """The limits on SCIP in one turn."""

    seconds: Positive = 10.0
    """The time limit. A run that meets it is flagged `time_limited`."""
    nodes: Count | None = None
    """A limit on branch-and-bound nodes, which is the same on every machine."""


class GameSpec(Section):
    """How meters take turns."""

    scheduler: Name = "tabu"
    """How a meter searches: a built-in name, or a `metergame.schedulers` entry point."""
    order: Literal["shuffled", "fixed", "simultaneous"] = "shuffled"
    """The order of turns. Simultaneous meters do not hear each other until the round ends."""
    share: Annotated[Share, Field(gt=0)] = 1.0
    """The share of meters, drawn anew, that play a round. All play after a quiet one."""
    max_rounds: Annotated[Count, Field(le=100_000)] = 200
    """The most rounds in a day."""
    tolerance: Share = 1e-5
    """A meter announces only a gain above this share of an average home's daily cost."""
    selfish: Flag = False
    """Under `daily`, weigh the supply cost by the home's own share of it."""
    evaluations: Count | None = None
    """The most schedules or moves that a scheduler may cost in one turn."""
    tabu: TabuSpec = Field(default_factory=TabuSpec)
    exact: ExactSpec = Field(default_factory=ExactSpec)

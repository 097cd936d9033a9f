"""Schedulers: ways for a meter to answer its signal."""

from ...environment.registry import Registry
from .base import Scheduler

SCHEDULERS: Registry[Scheduler] = Registry(
    "game.scheduler",
    "metergame.schedulers",
    __name__,
    {
        "tabu": ".tabu:Tabu",
        "exact": ".exact:Exact",
    },
)

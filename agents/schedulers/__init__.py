"""Schedulers: ways for a meter to answer its signal."""

from ...environment.registry import Registry
from .base import Scheduler

__all__ = ["SCHEDULERS", "Scheduler"]

SCHEDULERS: Registry[Scheduler] = Registry(
    "game.scheduler",
    "metergame.schedulers",
    __name__,
    {
        "tabu": ".tabu:Tabu",
        "exact": ".exact:Exact",
        "mcts": ".mcts:TreeSearch",
        "ga": ".ga:Genetic",
        "tlbo": ".tlbo:TeachingLearning",
        "ede": ".ede:EnhancedEvolution",
        "hybrid": ".hybrid:Hybrid",
        "salp": ".salp:SalpSwarm",
        "rainfall": ".rainfall:Rainfall",
    },
)

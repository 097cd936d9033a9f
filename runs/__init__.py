"""Playing scenarios, and what comes of it: results, experiments, figures and commands."""

from typing import TYPE_CHECKING

from ..environment.lazy import lazy_names

if TYPE_CHECKING:
    from .experiments.comparing import compare
    from .experiments.reproducing import reproduce
    from .experiments.sweeping import sweep
    from .model.game import MeterGame
    from .results.result import Result
    from .results.store import load
    from .running import run

__all__ = ["MeterGame", "Result", "compare", "load", "reproduce", "run", "sweep"]
__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "MeterGame": ".model.game",
        "Result": ".results.result",
        "compare": ".experiments.comparing",
        "load": ".results.store",
        "reproduce": ".experiments.reproducing",
        "run": ".running",
        "sweep": ".experiments.sweeping",
    },
)

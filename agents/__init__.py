"""Who acts: meters, the utility, aggregators and the regulator, and what users may swap."""

from typing import TYPE_CHECKING

from ..environment.lazy import lazy_names

if TYPE_CHECKING:
    from .behaviours.base import Behaviour, Outcome
    from .behaviours.group import Group
    from .billing.base import BillingRule
    from .meter import Meter
    from .schedulers.base import Scheduler, Turn
    from .schedulers.heuristic import Heuristic, Search

__all__ = [
    "Behaviour",
    "BillingRule",
    "Group",
    "Heuristic",
    "Meter",
    "Outcome",
    "Scheduler",
    "Search",
    "Turn",
]
__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "Behaviour": ".behaviours.base",
        "BillingRule": ".billing.base",
        "Group": ".behaviours.group",
        "Heuristic": ".schedulers.heuristic",
        "Meter": ".meter",
        "Outcome": ".behaviours.base",
        "Scheduler": ".schedulers.base",
        "Search": ".schedulers.heuristic",
        "Turn": ".schedulers.base",
    },
)

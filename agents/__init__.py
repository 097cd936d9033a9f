"""Who acts: meters, the utility, aggregators and the regulator, and what users may swap."""

from typing import TYPE_CHECKING

from ..environment.lazy import lazy_names

if TYPE_CHECKING:
    from .billing.base import BillingRule
    from .meter import Meter
    from .schedulers.base import Scheduler, Turn

__all__ = ["BillingRule", "Meter", "Scheduler", "Turn"]
__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "BillingRule": ".billing.base",
        "Meter": ".meter",
        "Scheduler": ".schedulers.base",
        "Turn": ".schedulers.base",
    },
)

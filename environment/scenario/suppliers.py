"""The schema of several suppliers, and of how homes are assigned to them."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from .base import Count, Name, NonNegative, Positive, Section, Share, Whole
from .homes import repeated_names
from .profiles import PowerProfile, PriceProfile

if TYPE_CHECKING:
    from .root import Scenario

MOST_SUPPLIERS = 200
Objective = Literal["total", "min-max", "min-max-price"]
Method = Literal["dual", "greedy", "random", "exact"]


class SupplierSpec(Section):
    """One supplier. A limit that is left out does not apply."""

    name: Name
    """Its name, unique in the scenario."""
    price: PriceProfile
    """The price of a kWh. It may be negative."""
    daily_kwh: NonNegative | None = None
    """The most energy that it sells in a day."""
    max_kw: PowerProfile | None = None
    """The most power that it sells in a slot."""

    def check(self, scenario: "Scenario") -> Iterable[str]:
        if self is scenario.suppliers[0]:
            yield from _market_problems(scenario)


class AssignmentSpec(Section):
    """How homes are assigned to suppliers."""

    objective: Objective = "total"
    """Minimise the sum of the bills, the largest bill, or the highest mean price of a kWh."""
    method: Method = "dual"
    """Dual variables with recovery; the cheapest supplier with room; chance; or HiGHS."""
    reference_homes: Count | None = None
    """The number of homes that the suppliers' limits are for. They are scaled to the scenario's."""
    active_suppliers: Count | None = None
    """Only the first so many suppliers sell. Their limits grow to keep a finite total the same."""
    max_iterations: Annotated[Count, Field(le=1_000_000)] = 5000
    """`dual`: the most moves of the multipliers in a day."""
    trades: Whole = 300
    """`dual`, `exact`: the most tries in a day at letting a few homes change places.

    There are none if the homes outnumber them.
    """
    seconds: Positive = 60.0
    """`exact`: the time limit for a day. A run that meets it is flagged `time_limited`."""
    gap: Share = 1e-4
    """`exact`: it stops when it is provably within this fraction of the optimum."""

    def check(self, scenario: "Scenario") -> Iterable[str]:
        if not scenario.suppliers:
            yield "assignment: there is no supplier to assign homes to; add [[suppliers]]"
        elif (self.active_suppliers or 0) > len(scenario.suppliers):
            yield (
                f"assignment.active_suppliers = {self.active_suppliers}: only "
                f"{len(scenario.suppliers)} are listed; lower it or add [[suppliers]]"
            )


def _market_problems(scenario: "Scenario") -> Iterable[str]:
    yield from repeated_names("suppliers", [supplier.name for supplier in scenario.suppliers])
    if len(scenario.suppliers) > MOST_SUPPLIERS:
        yield f"suppliers: there are {len(scenario.suppliers)}; keep at most {MOST_SUPPLIERS}"

"""The thesis's rule: each home pays its share of the day's energy times the supply cost."""

from ...environment.terms import Terms
from ...environment.types import Floats
from ..today import Today
from .base import BillingRule


class Daily(BillingRule):
    """The bill is ψ·Σ C(L), and the signal is the supply cost that the home adds."""

    shares_supply_cost = True

    def terms(self, today: Today) -> Terms:
        assert today.supply is not None
        cost = today.supply.signal()
        terms = Terms.of(cost.linear, cost.quadratic, coupling=2 * cost.quadratic)
        return terms._replace(weights=today.shares) if today.scenario.game.selfish else terms

    def bills(self, today: Today, load_kw: Floats, shares: Floats) -> Floats:
        assert today.supply is not None
        return shares * today.supply.cost(today.total_of(load_kw))

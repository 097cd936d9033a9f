"""Billing rules: the terms that meters answer, and the bills that follow."""

from ...environment.registry import Registry
from .base import BillingRule

__all__ = ["RULES", "BillingRule"]

RULES: Registry[BillingRule] = Registry(
    "billing.rule",
    "metergame.billing_rules",
    __name__,
    {
        "daily": ".daily:Daily",
        "hourly": ".hourly:Hourly",
        "tariff": ".tariff:Tariff",
        "individual": ".individual:Individual",
        "coalition": ".coalition:Coalition",
    },
)

"""The schema of the billing and penalty rules."""

from .base import Name, Section


class BillingSpec(Section):
    """How homes are billed."""

    rule: Name = "daily"
    """The billing rule: a built-in name, or a `metergame.billing_rules` entry point."""
    penalty: Name = "violators"
    """Who pays for broken plans: `violators`, `shared` or `two-sided`."""

"""The schema of the billing and penalty rules."""

from typing import Annotated

from pydantic import Field

from .base import Flag, Name, Section, Share


class BillingSpec(Section):
    """How homes are billed."""

    rule: Name = "daily"
    """The billing rule: a built-in name, or a `metergame.billing_rules` entry point."""
    penalty: Name = "violators"
    """Who pays for broken plans: `violators`, `shared` or `two-sided`."""
    damping: Annotated[Share, Field(lt=1)] | None = None
    """The share of its old prices that the aggregator keeps in a round. Default: it adapts."""
    benchmark: Flag = False
    """Work out each home's fair share and `unfairness`, which takes one more game a home."""

"""The schema of homes' behaviours and of the regulator."""

from .base import Section


class BehaviourSpec(Section):
    """How some homes treat their plans."""


class RegulatorSpec(Section):
    """How deviations are detected and fined."""

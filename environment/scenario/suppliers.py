"""The schema of several suppliers, and of how homes are assigned to them."""

from .base import Section


class SupplierSpec(Section):
    """One supplier."""


class AssignmentSpec(Section):
    """How homes are assigned to suppliers."""

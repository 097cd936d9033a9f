"""The schema of the communication graph and the feeder."""

from .base import Section


class CommunicationSpec(Section):
    """How announcements travel."""


class FeederSpec(Section):
    """A radial feeder and its limits."""

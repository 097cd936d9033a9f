"""The schema of panels, batteries and the turbine."""

from .base import Section


class PvSpec(Section):
    """Rooftop panels."""


class BatterySpec(Section):
    """A battery."""


class MicrogridSpec(Section):
    """The turbine, sales and dispatch."""

"""The schema of tariffs, coalition prices and load caps."""

from .base import Section
from .profiles import PriceProfile


class TariffSpec(Section):
    """Prices, for the price rules."""

    price: PriceProfile
    """The price of a kWh."""


class CoalitionSpec(Section):
    """The coalition time-of-use rule."""


class CapsSpec(Section):
    """Caps on a home's load and on the total."""

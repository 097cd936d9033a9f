"""Readers of meter, price, weather, tariff, charging and appliance files."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .charging import Charging, read_charging
    from .formats.urdb import Tariff, Tier, read_tariff
    from .inspection import Inspection, inspect_file
    from .meters import Meters, open_meters
    from .series import Series, open_series
    from .traces import open_trace, read_trace
    from .weather import Weather, open_weather

__all__ = [
    "Charging",
    "Inspection",
    "Meters",
    "Series",
    "Tariff",
    "Tier",
    "Weather",
    "inspect_file",
    "open_meters",
    "open_series",
    "open_trace",
    "open_weather",
    "read_charging",
    "read_tariff",
    "read_trace",
]

_MODULES = ("series", "meters", "charging", "traces", "weather", "formats.urdb", "inspection")


def __getattr__(name: str) -> Any:
    # The readers load late, so that a scenario without data files does not pay for them.
    for module in _MODULES if name in __all__ else ():
        if found := getattr(importlib.import_module(f".{module}", __name__), name, None):
            globals()[name] = found
            return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

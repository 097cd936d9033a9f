"""What a table of the scenario adds to the plain game.

The module named after a table is used when the scenario has that table. It holds one subclass
of `Feature`, as `FEATURE`.
"""

from importlib import import_module
from importlib.util import find_spec

from ...environment.scenario.root import Scenario
from .base import Feature

# Hooks run in this order.
TABLES = (
    "microgrid",
    "suppliers",
    "tariff",
    "coalition",
    "game",
    "behaviours",
    "caps",
    "communication",
    "feeder",
    "violations",
    "regulator",
    "billing",
    "proof",
)


def features_of(scenario: Scenario) -> dict[str, type[Feature]]:
    used = (table for table in TABLES if getattr(scenario, table))
    return {
        table: import_module(f".{table}", __name__).FEATURE
        for table in used
        if find_spec(f".{table}", __name__)
    }

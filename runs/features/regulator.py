"""The regulator's rules."""

from collections.abc import Iterable, Mapping

from ...agents.regulator import check_penalty
from ...environment.scenario.root import Scenario
from .base import Feature


class Regulation(Feature):
    @classmethod
    def check(cls, scenario: Scenario, behaviours: Mapping[str, type]) -> Iterable[str]:
        return check_penalty(scenario)


FEATURE = Regulation

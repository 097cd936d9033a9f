"""What a Mesa model needs to hold very many agents, or to be one of very many models."""

import itertools
from functools import cached_property
from typing import Any, cast

import mesa

from ...agents.meter import Meter
from ...environment.scenario.root import Scenario


class MeteredModel(mesa.Model):  # type: ignore[misc]
    """A model whose meters are made when someone first asks for an agent."""

    # This hides the property of Mesa 3.5, which takes only Mesa's own kind of scenario.
    scenario: Scenario = cast(Scenario, None)

    def __init__(self, scenario: Scenario, meter: type[Meter]) -> None:
        super().__init__(rng=scenario.seed)
        self.scenario, self._homes, self.meter_class = scenario, len(scenario.names), meter
        self._agent_ids = itertools.count(1)

    @cached_property
    def meters(self) -> list[Meter]:
        """The meters, in the order of the homes."""
        homes, self._homes = self._homes, 0
        return [self.meter_class(self, index) for index in range(homes)]

    def _with_meters(self, view: str) -> Any:
        if getattr(self, "_homes", 0):
            self.meters  # noqa: B018
        return getattr(super(), view)

    agents = property(lambda self: self._with_meters("agents"))
    agents_by_type = property(lambda self: self._with_meters("agents_by_type"))
    agent_types = property(lambda self: self._with_meters("agent_types"))

    def register_agent(self, agent: Any) -> None:
        # Mesa 3.3 counts agents in a class-level table that would keep every model alive.
        if getattr(mesa.Agent, "_ids", {}).pop(self, None) is not None:
            agent.unique_id = next(self._agent_ids)
        super().register_agent(agent)

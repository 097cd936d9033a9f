"""Imperfect communication: announcements travel over a graph."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...agents.networks.channel import GraphChannel
from ...agents.regulator import Settlement
from ...agents.today import Readings, Today
from ...environment.networks.edges import listed
from ...environment.networks.graphs import graph_of
from ..model.records import DayRecord, Labels
from .base import Feature

if TYPE_CHECKING:
    import pyarrow as pa

    from ..model.game import MeterGame


class Communication(Feature):
    def __init__(self, model: "MeterGame") -> None:
        super().__init__(model)
        spec = self.scenario.communication
        assert spec is not None
        self.graph = graph_of(spec, self.scenario.names, self.scenario.seed)
        self.channel = model.utility.channel = GraphChannel(model, spec, self.graph)

    def open_day(self, today: Today) -> None:
        self.channel.open_day(today)
        self._counted = self.channel.counts()
        today.warnings += self.graph.notes

    def after_round(self, today: Today, record: DayRecord) -> None:
        before, self._counted = self._counted, self.channel.counts()
        record.add(
            "traffic",
            round=self.model.round,
            **{key: count - before[key] for key, count in self._counted.items()},
            meters_behind=np.count_nonzero(self.channel.behind),
            meters_offline=np.count_nonzero(self.channel.offline[: len(today.homes)]),
        )

    def preview(self, today: Today, record: DayRecord) -> None:
        graph = self.graph
        if today.day.index == 0:
            nodes = np.arange(len(graph.names))
            x, y = (np.nan, np.nan) if graph.positions is None else graph.positions.T
            relay = nodes >= len(today.homes)
            record.add("nodes", node=Labels(nodes, graph.names), relay=relay, x=x, y=y)
        source, target = (Labels(ends, graph.names) for ends in graph.ends.T)
        record.add("links", source=source, target=target, messages=self.channel.messages_by_link())

    def close_day(
        self, today: Today, readings: Readings, settlement: Settlement, record: DayRecord
    ) -> None:
        self.preview(today, record)
        if self.model.status != "equilibrium":
            today.warnings += self._obstacles(len(today.homes))
        terms = today.terms
        coupled = terms.coupling.any() or len(terms.total_cap_kw) or self.scenario.feeder
        if self.channel.late_turns and not coupled:
            today.warnings.append(
                f"communication: under billing.rule = {self.scenario.billing.rule!r} meters answer "
                "posted prices, which always arrive, so lost or late announcements change no plan"
            )

    def _obstacles(self, homes: int) -> list[str]:
        """Who was out of reach when the game stopped."""
        channel, graph = self.channel, self.graph
        offline = [graph.names[node] for node in np.flatnonzero(channel.offline)]
        working = replace(graph, ends=graph.ends[channel.working_links()])
        parts = [part for part in working.cut_off(homes) if part[0] not in offline]
        found = [f"offline were {listed(offline)}"] if offline else []
        if len(parts) > 3:
            found.append(f"a partition cut off {listed(name for part in parts for name in part)}")
        else:
            found += [f"a partition cut {listed(part)} off from the other homes" for part in parts]
        if not found and channel.behind.any():
            behind = listed(graph.names[home] for home in np.flatnonzero(channel.behind))
            found.append(f"announcements had yet to reach {behind}; raise game.max_rounds")
        return [f"communication: when play stopped, {text}" for text in found]

    def summarise(self, tables: dict[str, "pa.Table"], summary: dict[str, Any]) -> None:
        summary.update({key: sum(tables["traffic"][key].to_pylist()) for key in self._counted})


FEATURE = Communication

"""Homes that choose each day between keeping, ignoring and padding their plans."""

from typing import Any

import numpy as np

from ...environment.types import Ints
from .base import Outcome
from .group import IGNORE, KEEP, OTHER, PAD, TACTICS, Group
from .strategic import Tempted

_REWIRED = 0.1


class Adaptive(Tempted):
    """Follows its favourite tactic, or now and then a random one."""

    exploration = 0.1
    learning_rate = 0.2
    kw = 2.5
    window = "18:00-20:00"

    def start(self, group: Group) -> None:
        super().start(group)
        self.favourite: Ints = np.full(len(group), KEEP)

    def declare(self, group: Group) -> None:
        tried = group.rng.integers(TACTICS, size=len(group))
        group.tactic[:] = np.where(group.acting(self.exploration), tried, self.favourite)
        group.misreport_kw[group.tactic == PAD] = self.kw * group.during(self.window)

    def live(self, group: Group) -> None:
        group.unschedule((group.tactic == IGNORE)[:, None], self.temptation(group))


class Learner(Adaptive):
    """An ε-greedy bandit: it favours the tactic whose payoffs have been best."""

    def start(self, group: Group) -> None:
        super().start(group)
        self.values, self.trials = np.zeros((2, len(group), TACTICS))

    def learn(self, group: Group, outcome: Outcome) -> None:
        played = np.arange(len(group)), group.tactic
        self.trials[played] += 1
        weight = np.maximum(self.learning_rate, 1 / self.trials[played])
        self.values[played] += weight * (outcome.payoff[group.index] - self.values[played])
        self.favourite = self.values.round(9).argmax(axis=1)


class Imitator(Adaptive):
    """Looks at a random neighbour each day, and copies its tactic if it is better off."""

    exploration = 0.02
    graph = "small-world"
    neighbours = 4
    friends: tuple[tuple[str, str], ...] | None = None

    def start(self, group: Group) -> None:
        super().start(group)
        graph = self.social_graph(group)
        # A home with no neighbours looks at itself.
        circles = [sorted(graph[home]) or [home] for home in group.index.tolist()]
        self._counts = np.array([len(circle) for circle in circles])
        self._known = np.concatenate(circles)
        self._welfare = np.zeros(len(group.names))

    def social_graph(self, group: Group) -> Any:
        """A networkx graph whose nodes are the places of all homes."""
        import networkx as nx

        homes, seed = len(group.names), int(group.rng.integers(2**31))
        if self.friends is not None:
            graph = nx.empty_graph(homes)
            graph.add_edges_from(tuple(map(group.names.index, pair)) for pair in self.friends)
            return graph
        if self.neighbours >= homes - 1:
            return nx.complete_graph(homes)
        if self.graph == "random":
            return nx.gnm_random_graph(homes, homes * self.neighbours // 2, seed)
        if self.graph == "scale-free":
            return nx.barabasi_albert_graph(homes, self.neighbours // 2, seed)
        rewired = 0.0 if self.graph == "ring" else _REWIRED
        return nx.watts_strogatz_graph(homes, self.neighbours, rewired, seed)

    def learn(self, group: Group, outcome: Outcome) -> None:
        self._welfare += self.learning_rate * (outcome.payoff - self._welfare)
        firsts = np.cumsum(self._counts) - self._counts
        seen = self._known[firsts + group.rng.integers(self._counts)]
        better_off = self._welfare[seen] > self._welfare[group.index] + 1e-9
        copies = better_off & (outcome.tactic[seen] != OTHER)
        self.favourite = np.where(copies, outcome.tactic[seen], group.tactic)

"""Javaid's hybrid of teaching-learning and enhanced differential evolution."""

from .ede import Evolution
from .heuristic import Heuristic, Search
from .tlbo import learn, teach


class Hybrid(Heuristic):
    """Each generation is taught, learns in pairs, and then evolves."""

    def explore(self, search: Search) -> None:
        members = search.populate(search.game.hybrid.population)
        evolution = Evolution(search, search.game.hybrid)
        while search.left:
            teach(search, members)
            learn(search, members)
            evolution.step(members)

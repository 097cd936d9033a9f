"""The salp swarm algorithm."""

import math

from .heuristic import Heuristic, Search


class SalpSwarm(Heuristic):
    """Leaders circle the best schedule ever more closely, and a chain of salps follows them."""

    def explore(self, search: Search) -> None:
        spec, rng = search.game.salp, search.rng
        chain = search.populate(spec.population).genes
        leaders = max(1, round(spec.leaders * spec.population))
        while search.left:
            reach = 2 * math.exp(-((4 * search.spent / search.budget) ** 2))
            chain[:leaders] = search.best_genes + reach * rng.uniform(-1, 1, (leaders, search.size))
            for follower in range(leaders, len(chain)):
                chain[follower] = (chain[follower] + chain[follower - 1]) / 2
            chain = search.evaluate(chain).genes

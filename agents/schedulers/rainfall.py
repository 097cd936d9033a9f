"""The rainfall algorithm."""

import numpy as np

from .heuristic import Heuristic, Search


class Rainfall(Heuristic):
    """Drops run downhill, each to the best of its neighbours. When all have retired, more fall."""

    def explore(self, search: Search) -> None:
        while search.left:
            self._shower(search)

    def _shower(self, search: Search) -> None:
        spec, rng = search.game.rainfall, search.rng
        genes, costs = search.populate(spec.population)
        stuck = np.zeros(len(genes), dtype=int)
        while search.left and len(genes):
            radius = spec.radius * spec.shrink ** (search.spent / search.budget)
            reach = radius * (1 + stuck)[:, None, None]
            steps = reach * rng.uniform(-1, 1, (len(genes), spec.neighbours, search.size))
            near = search.evaluate((genes[:, None] + steps).reshape(-1, search.size))
            best = near.costs.reshape(len(genes), -1).argmin(axis=1)
            best += spec.neighbours * np.arange(len(genes))
            moved = near.costs[best] < costs
            genes[moved], costs[moved] = near.genes[best[moved]], near.costs[best[moved]]
            stuck = np.where(moved, 0, stuck + 1)
            active = stuck <= spec.retries
            if active.sum() > 1:
                active[np.where(active, costs, -np.inf).argmax()] = False
            genes, costs, stuck = genes[active], costs[active], stuck[active]

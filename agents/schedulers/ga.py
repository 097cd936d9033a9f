"""A genetic algorithm."""

import numpy as np

from .heuristic import Heuristic, Search


class Genetic(Heuristic):
    """Tournaments choose pairs, which cross and mutate. The best of old and young live on."""

    def explore(self, search: Search) -> None:
        spec, rng = search.game.ga, search.rng
        genes, costs = search.populate(spec.population)
        pairs, places = (spec.population + 1) // 2, np.arange(search.size)
        mutation = 1 / search.size if spec.mutation is None else spec.mutation
        while search.left:
            fittest = np.argsort(costs, kind="stable")[: spec.population]
            genes, costs = genes[fittest], costs[fittest]
            # Members are in order of cost, so the lowest row wins a tournament.
            parents = genes[rng.integers(len(genes), size=(spec.tournament, 2, pairs)).min(axis=0)]
            cuts = rng.integers(search.size + 1, size=(2, pairs, 1))
            crossing = rng.random((pairs, 1)) < spec.crossover
            swapped = crossing & ((places < cuts[0]) != (places < cuts[1]))
            children = np.where(swapped, parents[::-1], parents).reshape(-1, search.size)
            mutated = rng.random(children.shape) < mutation
            children[mutated] = rng.random(np.count_nonzero(mutated))
            young = search.evaluate(children)
            genes, costs = np.vstack([young.genes, genes]), np.append(young.costs, costs)

"""Enhanced differential evolution."""

import numpy as np

from ...environment.scenario.game import EvolutionSpec
from .heuristic import Heuristic, Population, Search


class Evolution:
    """Generations in which crossover rates compete, and then those of the winner alone."""

    def __init__(self, search: Search, spec: EvolutionSpec) -> None:
        self.search, self.spec = search, spec
        self.rates = np.array(spec.crossover)
        self.wins = np.zeros(len(self.rates), dtype=int)

    def step(self, members: Population) -> None:
        """Cross each member with a mutant at every rate, and let the fittest group challenge."""
        rng, (count, size) = self.search.rng, members.genes.shape
        rows = np.arange(count)
        # Three distinct members for each, and never itself.
        others = (rows + 1 + rng.permutation(count - 1)[:3, None]) % count
        order = rng.permutation(count)
        base, plus, minus = members.genes[order[others[:, order.argsort()]]]
        mutants = base + self.spec.scale * (plus - minus)
        crossed = rng.random((len(self.rates), count, size)) < self.rates[:, None, None]
        crossed[:, rows, rng.integers(size, size=count)] = True
        genes, costs = self.search.evaluate(
            np.where(crossed, mutants, members.genes).reshape(-1, size)
        )
        costs = costs.reshape(-1, count)
        group = int(np.minimum(costs, members.costs).sum(axis=1).argmin())
        members.keep_better(Population(genes.reshape(crossed.shape)[group], costs[group]))
        if len(self.rates) > 1:
            self.wins[group] += 1
            if self.wins.sum() == self.spec.trial_generations:
                self.rates = self.rates[[self.wins.argmax()]]


class EnhancedEvolution(Heuristic):
    """Differential evolution that finds its own crossover rate."""

    def explore(self, search: Search) -> None:
        members = search.populate(search.game.ede.population)
        evolution = Evolution(search, search.game.ede)
        while search.left:
            evolution.step(members)

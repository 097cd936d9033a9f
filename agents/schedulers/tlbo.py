"""Teaching-learning-based optimisation."""

import numpy as np

from .heuristic import Heuristic, Population, Search


def teach(search: Search, learners: Population) -> None:
    """Each learner tries a step of r·(teacher − T·mean), where T is 1 or 2."""
    genes, costs = learners
    factor = 1 + (search.rng.random((len(genes), 1)) < 0.5)
    # T·mean pulls towards the origin, which is put mid-range so as to favour no hour.
    lesson = (genes[costs.argmin()] - 0.5) - factor * (genes.sum(axis=0) / len(genes) - 0.5)
    learners.keep_better(search.evaluate(genes + search.rng.random(genes.shape) * lesson))


def learn(search: Search, learners: Population) -> None:
    """Each learner tries a step towards a better classmate, or away from a worse one."""
    genes, costs = learners
    count = len(genes)
    mates = (np.arange(count) + search.rng.integers(1, count, count)) % count
    lesson = np.where(costs[mates] < costs, 1.0, -1.0)[:, None] * (genes[mates] - genes)
    learners.keep_better(search.evaluate(genes + search.rng.random(genes.shape) * lesson))


class TeachingLearning(Heuristic):
    """A class learns from its best member, and then in pairs."""

    def explore(self, search: Search) -> None:
        learners = search.populate(search.game.tlbo.population)
        while search.left:
            teach(search, learners)
            learn(search, learners)

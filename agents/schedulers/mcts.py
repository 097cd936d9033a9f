"""Monte Carlo tree search, with independent trees merged at the root."""

import math
from typing import NamedTuple

import numpy as np

from ...environment.compiled import lean_kernel
from ...environment.homes.home import Home
from ...environment.signal import Signal
from ...environment.types import Floats, Ints
from .encoding import Codec, decode, schedule_cost
from .heuristic import Heuristic, Population, Search


class Tree(NamedTuple):
    """By node and branch: the node that it leads to or 0, its visits, and their rewards."""

    children: Ints
    visits: Floats
    rewards: Floats
    path: Ints
    """The nodes and branches of the present simulation."""

    @classmethod
    def of(cls, nodes: int, branches: int) -> "Tree":
        shape = nodes, branches
        path = np.empty((nodes, 2), np.int64)
        return cls(np.zeros(shape, np.int64), np.zeros(shape), np.zeros(shape), path)


@lean_kernel
def _branch(tree: Tree, node: int, count: int, draw: float, exploration: float) -> int:
    """An untried branch, looking on from a random one; or that with the best upper bound."""
    visits, total = tree.visits[node], 0.0
    for step in range(count):
        branch = (int(draw * count) + step) % count
        if visits[branch] == 0:
            return branch
        total += visits[branch]
    best, highest, doubt = 0, -1.0, math.log(total)
    for branch in range(count):
        bound = tree.rewards[node, branch] / visits[branch]
        bound += exploration * math.sqrt(doubt / visits[branch])
        if bound > highest:
            best, highest = branch, bound
    return best


@lean_kernel
def _grow(
    codec: Codec,
    signal: Signal,
    tree: Tree,
    levels: Ints,
    tried: Population,
    draws: Floats,
    exploration: float,
) -> None:
    """Run a simulation for each row of `tried`, which holds its rollout and gets its outcome.

    A row of `levels` is a gene and its number of branches.
    """
    for simulation in range(len(draws)):
        genes, node, depth = tried.genes[simulation], 0, 0
        while depth < len(levels):
            gene, count = levels[depth, 0], levels[depth, 1]
            branch = _branch(tree, node, count, draws[simulation], exploration)
            genes[gene] = (branch + 0.5) / count
            tree.path[depth, 0], tree.path[depth, 1] = node, branch
            depth += 1
            if not tree.children[node, branch]:
                tree.children[node, branch] = simulation + 1
                break
            node = tree.children[node, branch]
        decode(codec, genes)
        tried.costs[simulation] = cost = schedule_cost(codec, signal)
        # The reward is the share of earlier outcomes that it beats, which no cap can distort.
        beaten = 0.5
        for earlier in tried.costs[:simulation]:
            beaten += (cost < earlier) + 0.5 * (cost == earlier)
        for step in range(depth):
            node, branch = tree.path[step, 0], tree.path[step, 1]
            tree.visits[node, branch] += 1
            tree.rewards[node, branch] += beaten / (simulation + 1)


def _branch_counts(home: Home, slot_branches: int) -> Ints:
    counts = []
    for appliance in home.flexible:
        if not appliance.stages:
            counts += [slot_branches] * len(appliance.options)
            continue
        counts.append(len(appliance.stages[0].options))
        for stage in appliance.stages[:-1]:
            counts.append(max(option.next_stop - option.next_first for option in stage.options))
    return np.array(counts, np.int64)


class TreeSearch(Heuristic):
    """Settles one choice after another, each by the merged roots of trees over those to come."""

    def explore(self, search: Search) -> None:
        counts = _branch_counts(search.home, search.game.mcts.slot_branches)
        while search.left:
            order = search.rng.permutation(search.size)
            levels, plan = np.column_stack([order, counts[order]]), search.best_genes.copy()
            for settled, (gene, count) in enumerate(levels.tolist()):
                if search.left:
                    plan[gene] = (self._decide(search, plan, levels[settled:]) + 0.5) / count

    def _decide(self, search: Search, plan: Floats, levels: Ints) -> int:
        """The first level's branch with the best mean reward over all trees."""
        spec, rng = search.game.mcts, search.rng
        share = -(-search.left // (spec.trees * len(levels)))
        simulations = min(spec.simulations, max(share, levels[0, 1]))
        rows, widest = min(search.left, spec.trees * simulations), levels[:, 1].max()
        tried = Population(np.tile(plan, (rows, 1)), np.empty(rows))
        strays = rng.random((rows, len(levels))) < spec.stray
        row, level = strays.nonzero()
        tried.genes[row, levels[level, 0]] = rng.random(len(row))
        draws, visits, rewards = rng.random(rows), np.zeros(widest), np.zeros(widest)
        for first in range(0, rows, simulations):
            own, tree = slice(first, first + simulations), Tree.of(simulations + 1, widest)
            outcomes = Population(tried.genes[own], tried.costs[own])
            _grow(search.codec, search.signal, tree, levels, outcomes, draws[own], spec.exploration)
            visits += tree.visits[0]
            rewards += tree.rewards[0]
        search.count(tried)
        return int((rewards / np.maximum(visits, 1)).argmax())

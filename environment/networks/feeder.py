"""A radial feeder: a tree of lines and transformers, with homes at its nodes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import networkx as nx
import numpy as np

from ..errors import InputError, Problems, shown
from ..types import Bools, Floats, Ints
from .edges import listed

if TYPE_CHECKING:
    from .grid import Grid


class Branch(NamedTuple):
    """A line, transformer or switch between two nodes. A limit of None is no limit."""

    name: str
    kind: str
    start: str
    end: str
    limit_kw: float | None = None
    export_limit_kw: float | None = None


@dataclass
class Feeder:
    """Nodes in depth-first order from the root, each standing for the branch that feeds it.

    So the nodes behind node n are those from n up to `stops[n]`. Flows have no losses.
    """

    nodes: list[str]
    branches: list[Branch]
    parents: Ints
    stops: Ints
    home_nodes: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    grid: "Grid | None" = None
    notes: list[str] = field(default_factory=list)

    @property
    def limits_kw(self) -> Floats:
        """The import limits and the export limits, by node; infinite where there is none."""
        given = np.array([branch[-2:] for branch in self.branches], dtype=float).T
        return np.where(np.isnan(given), np.inf, given)

    def behind(self, by_home: Floats) -> Floats:
        """For each node, the sum of the rows of all the homes behind it."""
        sums = np.zeros((len(self.nodes), *by_home.shape[1:]))
        np.add.at(sums, self.home_nodes, by_home)
        for node in range(len(sums) - 1, 0, -1):
            sums[self.parents[node]] += sums[node]
        return sums

    def along(self, by_node: Floats) -> Floats:
        """For each node, the sum of the rows on its path from the root."""
        sums = by_node.copy()
        for node in range(1, len(sums)):
            sums[node] += sums[self.parents[node]]
        return sums

    def feeds(self, nodes: Ints, homes: Ints) -> Bools:
        """By node and home, whether the home lies behind the node."""
        at = self.home_nodes[homes]
        return np.asarray((nodes[:, None] <= at) & (at < self.stops[nodes, None]))


def loading(flow_kw: Floats, limit_kw: Floats, export_limit_kw: Floats) -> Floats:
    """Flows as fractions of the limit in their direction. A ban on exports gives no fraction."""
    bound_kw = np.where(flow_kw >= 0, limit_kw, export_limit_kw)
    return np.abs(flow_kw) / np.where(bound_kw > 0, bound_kw, np.inf)


def tree_of(branches: Sequence[Branch], root: str, place: str) -> Feeder:
    """The branches as a feeder with no homes yet, or an `InputError` that names any loop."""
    problems = Problems(
        f"{place}: {count} branches are named {shown(name)}; give each its own name"
        for name, count in Counter(branch.name for branch in branches).items()
        if count > 1
    )
    graph: nx.Graph[str] = nx.Graph()
    graph.add_node(root)
    for branch in branches:
        if graph.has_edge(branch.start, branch.end):
            problems.append(
                f"{place}: two branches between {listed([branch.start, branch.end])} form a loop; "
                "merge them into one with the sum of their limits"
            )
        graph.add_edge(branch.start, branch.end, branch=branch)
    problems.extend(
        f"{place}: there is a loop through {listed(loop, 20)}; a feeder must be radial, "
        "so remove or open one of its branches"
        for loop in nx.cycle_basis(graph, root)
    )
    fed = nx.node_connected_component(graph, root)
    if unfed := [node for node in graph if node not in fed]:
        problems.append(f"{place}: no path leads from {shown(root)} to {listed(unfed)}; add one")
    problems.raise_any()
    pairs = list(nx.dfs_edges(graph, root))
    nodes = [root, *(child for _, child in pairs)]
    position = {name: index for index, name in enumerate(nodes)}
    parents = np.array([0, *(position[parent] for parent, _ in pairs)])
    stops = np.arange(len(nodes)) + 1
    for node in range(len(nodes) - 1, 0, -1):
        stops[parents[node]] = max(stops[parents[node]], stops[node])
    feeding = [graph.edges[pair]["branch"]._replace(start=pair[0], end=pair[1]) for pair in pairs]
    return Feeder(nodes, [Branch(root, "root", root, root), *feeding], parents, stops)


def only_root(branches: Sequence[Branch], place: str) -> str:
    """The one node that no branch leads to."""
    ends = {branch.end for branch in branches}
    roots = list(dict.fromkeys(branch.start for branch in branches if branch.start not in ends))
    if len(roots) > 1:
        raise InputError(
            f"{place}: {listed(roots)} are all fed by no branch; join them, or set feeder.root "
            "to the one at which power enters"
        )
    # With none there is a loop, which is named when the tree is built.
    return roots[0] if roots else branches[0].start

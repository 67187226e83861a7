"""Given k, a decomposition of width at most 4k + 4 or a proof that the treewidth exceeds k."""

from collections.abc import Hashable
from dataclasses import dataclass

import networkx as nx

from treewidth.bounds import dense_minor
from treewidth.decomposition import TreeDecomposition, from_elimination, numbered
from treewidth.heuristic import good_elimination, width_of
from treewidth.separators import balanced_cut, separate


class WidthProof:
    """A proof that a graph's treewidth exceeds `k`: a DenseMinor or a LinkedSet."""

    k: int

    def validate(self, graph: nx.Graph) -> None:
        """Raise ValueError, naming the fault, unless the proof holds for the graph."""
        if fault := self._fault(graph):
            raise ValueError(f"This does not prove a treewidth above {self.k}: {fault}.")

    def _fault(self, graph: nx.Graph) -> str | None:
        return "it gives no evidence"


@dataclass(frozen=True)
class DenseMinor(WidthProof):
    """Disjoint connected sets, each of which touches more than k others. Checked in linear time."""

    k: int
    branch_sets: tuple[frozenset[Hashable], ...]

    def _fault(self, graph: nx.Graph) -> str | None:
        owner = {vertex: index for index, members in enumerate(self.branch_sets) for vertex in members}
        if not owner or len(owner) < sum(map(len, self.branch_sets)) or not all(v in graph for v in owner):
            return "the branch sets must be disjoint sets of the graph's vertices"
        simple: nx.Graph = nx.Graph(graph.edges())
        simple.add_nodes_from(graph)
        for index, members in enumerate(self.branch_sets):
            if not members or not nx.is_connected(simple.subgraph(members)):
                return f"branch set {index} is not connected"
            touched = {owner[other] for vertex in members for other in simple[vertex] if other in owner}
            if len(touched - {index}) <= self.k:
                return f"branch set {index} touches only {len(touched - {index})} others"
        return None


@dataclass(frozen=True)
class LinkedSet(WidthProof):
    """3k + 4 vertices with k + 2 disjoint paths across each split into two sides of at least k + 2.

    Checked with at most 2^(3k + 4) augmenting paths.
    """

    k: int
    vertices: frozenset[Hashable]

    def _fault(self, graph: nx.Graph) -> str | None:
        names, adjacency = numbered(graph)
        members = [position for position, name in enumerate(names) if name in self.vertices]
        if not len(members) == len(self.vertices) == 3 * self.k + 4:
            return f"the set must be {3 * self.k + 4} of the graph's vertices"
        if (cut := balanced_cut(adjacency, members, self.k)) is not None:
            return f"the vertices {[names[position] for position in sorted(cut)]} split the set"
        return None


def check_width(graph: nx.Graph, k: int, *, heuristics: bool = True) -> TreeDecomposition | WidthProof:
    """Return a tree decomposition of width at most 4k + 4, or a proof that the treewidth exceeds k.

    The guarantee is that of the flow-based separator algorithm, in time O(8^k · n · m). With `heuristics`
    it runs only if neither a greedy decomposition nor a greedy minor has answered the question.

    >>> check_width(nx.cycle_graph(9), 2).width
    2
    >>> proof = check_width(nx.petersen_graph(), 2)
    >>> isinstance(proof, WidthProof), proof.validate(nx.petersen_graph())
    (True, None)
    """
    if k < 0:
        raise ValueError(f"k must be zero or more, not {k}.")
    names, adjacency = numbered(graph)
    if heuristics:
        if branch_sets := dense_minor(adjacency, k + 1):
            return DenseMinor(k, tuple(frozenset(names[v] for v in members) for members in branch_sets))
        if width_of(steps := good_elimination(adjacency, effort=2)) <= 4 * k + 4:
            return from_elimination(steps, names)
    found = separate(adjacency, k)
    if isinstance(found, list):
        return LinkedSet(k, frozenset(names[vertex] for vertex in found))
    bags, edges = found
    return TreeDecomposition(tuple(frozenset(names[vertex] for vertex in bag) for bag in bags), tuple(edges))

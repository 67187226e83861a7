"""Planar instances with no arc to spare. A search that lacks a shape overpays on them."""

from itertools import count, pairwise

import networkx as nx
import numpy as np

from planar_rst.errors import InputError, TooLarge

Arc = tuple[int, int]

MOST_ROOTS = 40
"""Each root is placed by trial, at a cost that grows with the square of their number."""


def minimal_instance(size: int, roots: int, terminals: int, random: np.random.Generator) -> nx.MultiDiGraph:
    """Grow a cubic core by one ear for each root, hang the terminals on it, and stretch arcs into paths."""
    if roots > MOST_ROOTS:
        raise TooLarge(
            f"Graphs with no arc to spare are generated for up to {MOST_ROOTS} roots, not {roots}."
        )
    if roots + terminals == 1:
        raise InputError("A graph with no arc to spare needs a second root or a terminal.")
    least = 3 * roots - 2 + 2 * terminals
    if size < least:
        raise InputError(
            f"With {roots} roots and {terminals} terminals, a graph with no arc to spare "
            f"needs a size of at least {least}, not {size}."
        )
    sites = roots + terminals
    arcs = [(0, 0)] if roots > 1 else []
    fresh = count(sites, 2)
    for root in range(1, roots):
        arcs = _with_ear(arcs, root, next(fresh), random)
    fresh = count(sites + 2 * (roots - 1))
    for terminal in range(roots, sites):
        fork = _subdivide(arcs, int(random.integers(len(arcs))), next(fresh)) if arcs else 0
        arcs.append((fork, terminal))

    graph: nx.MultiDiGraph = nx.MultiDiGraph(roots=list(range(roots)), terminals=list(range(roots, sites)))
    graph.add_nodes_from(range(size))
    spare = size - len({vertex for arc in arcs for vertex in arc})
    for (tail, head), inner in zip(arcs, random.multinomial(spare, [1 / len(arcs)] * len(arcs)), strict=True):
        for u, v in pairwise([tail, *(next(fresh) for _ in range(inner)), head]):
            graph.add_edge(u, v, weight=int(random.integers(1, 101)))
    graph.graph["optimum"] = int(graph.size(weight="weight"))
    return graph


def _subdivide(arcs: list[Arc], index: int, vertex: int) -> int:
    tail, head = arcs[index]
    arcs[index] = (tail, vertex)
    arcs.append((vertex, head))
    return vertex


def _with_ear(arcs: list[Arc], root: int, fresh: int, random: np.random.Generator) -> list[Arc]:
    """Add a path through `root` between two new vertices. An ear that runs back along one arc always fits."""
    while True:
        trial = arcs.copy()
        start = _subdivide(trial, int(random.integers(len(trial))), fresh)
        end = _subdivide(trial, int(random.integers(len(trial))), fresh + 1)
        trial += [(start, root), (root, end)]
        graph = nx.from_edgelist(trial, nx.DiGraph)
        roots = set(range(1, root + 1))
        if nx.is_planar(graph) and all(_is_needed(graph, arc, roots) for arc in trial):
            return trial


def _is_needed(graph: nx.Graph, arc: Arc, other_roots: set[int]) -> bool:
    graph.remove_edge(*arc)
    spare = other_roots <= nx.descendants(graph, 0) and other_roots <= nx.ancestors(graph, 0)
    graph.add_edge(*arc)
    return not spare

"""Theorem 1 and Corollary 1: Partitioned Subgraph Isomorphism as an instance of the free problem."""

import math
from collections.abc import Hashable, Mapping
from itertools import count, islice

import networkx as nx
import numpy as np

from planar_rst.errors import InputError, TooLarge

MOST_HOST_EDGES = 1_000_000


def hardness_instance(
    pattern: nx.Graph, host: nx.Graph, colour: Mapping[Hashable, Hashable], *, roots: int = 2
) -> nx.MultiDiGraph:
    """Return an acyclic instance that fits `G.graph["budget"]` exactly when the pattern occurs in the host.

    `colour` maps each host vertex to the pattern vertex that it may play. Every Steiner vertex has a lone
    arc on one side, which gets the weight 1, so arc weights and the vertex count give the same optimum.
    """
    if roots < 2:
        raise InputError("The hardness reduction needs at least 2 roots.")
    if not pattern or nx.number_of_isolates(pattern) or nx.number_of_selfloops(pattern):
        raise InputError("The pattern needs an edge at every vertex, and no loop.")
    place = {vertex: index for index, vertex in enumerate(pattern)}
    number = {vertex: index for index, vertex in enumerate(host)}
    terminal = {(i, j): f"t{place[i]}_{place[j]}" for i in pattern for j in pattern[i]}
    extra_roots = [f"r{index}" for index in range(3, roots + 1)]
    graph: nx.MultiDiGraph = nx.MultiDiGraph(
        roots=["rV", "rE", *extra_roots],
        terminals=list(terminal.values()),
        problem="free",
        budget=3 * pattern.number_of_edges() + len(pattern),
    )
    graph.add_nodes_from(graph.graph["roots"] + graph.graph["terminals"])
    graph.add_edges_from(((root, "rV") for root in extra_roots), weight=0)
    graph.add_edges_from((("rV", f"v{index}") for index in number.values()), weight=1)
    for u, v in host.edges():
        if not pattern.has_edge(colour[u], colour[v]):
            continue
        edge = f"a{number[u]}_{number[v]}"
        graph.add_edge("rE", edge, weight=1)
        for near, far in ((u, v), (v, u)):
            half = f"b{number[near]}_{number[far]}"
            graph.add_edges_from([(edge, half), (f"v{number[near]}", half)], weight=0)
            graph.add_edge(half, terminal[colour[near], colour[far]], weight=1)
    return graph


def random_hardness_instance(
    size: int, roots: int, terminals: int, random: np.random.Generator
) -> nx.MultiDiGraph:
    """Reduce a random host, about as dense as it takes for one copy of the pattern to appear by chance."""
    if terminals < 2 or terminals % 2:
        raise InputError(
            f"A hardness instance has two terminals for each edge of its pattern: "
            f"choose an even number of at least 2, not {terminals}."
        )
    if terminals // 2 > MOST_HOST_EDGES:
        raise TooLarge(f"A pattern of {terminals // 2:,} edges is too large. Choose fewer terminals.")
    clique_edges = ((i, j) for j in count(1) for i in range(j))
    pattern = nx.from_edgelist(islice(clique_edges, terminals // 2))
    colours = len(pattern)
    if size < colours:
        raise InputError(f"A pattern of {colours} vertices needs a size of at least {colours}, not {size}.")
    classes = [range(first, size, colours) for first in range(colours)]
    density = math.exp(-sum(math.log(len(members)) for members in classes) / (terminals // 2))
    expected = density * sum(len(classes[i]) * len(classes[j]) for i, j in pattern.edges)
    if expected > MOST_HOST_EDGES:
        raise TooLarge(f"The host would have about {expected:,.0f} edges. Choose a smaller size.")
    host = nx.empty_graph(size)
    for i, j in pattern.edges:
        pairs = len(classes[i]) * len(classes[j])
        # At least one edge, so that every terminal can be reached.
        for pair in random.choice(pairs, max(1, random.binomial(pairs, density)), replace=False).tolist():
            host.add_edge(classes[i][pair % len(classes[i])], classes[j][pair // len(classes[i])])
    return hardness_instance(pattern, host, {vertex: vertex % colours for vertex in host}, roots=roots)

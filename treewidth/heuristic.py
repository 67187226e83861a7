"""A good tree decomposition, quickly and with no guarantee."""

import heapq
import random
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from treewidth.bounds import contraction_bound, eliminate_safely
from treewidth.decomposition import TreeDecomposition, from_elimination, numbered
from treewidth.elimination import Adjacency, copy_of, eliminate, least_fill_first

if TYPE_CHECKING:
    import networkx as nx

Steps = list[tuple[int, set[int]]]


def decompose(graph: "nx.Graph", *, effort: int = 8, seed: int = 0) -> TreeDecomposition:
    """Return a tree decomposition of small width. Directions, loops and parallel edges are ignored.

    Each of `effort` rounds tries two orders of elimination: least fill first, which suits tree-like
    graphs, and a sweep that keeps its front short, which suits grids and maps. It stops early at a lower
    bound. The same graph and seed give the same answer.

    >>> import networkx as nx
    >>> decompose(nx.grid_2d_graph(20, 20)).width
    20
    """
    if effort < 1:
        raise ValueError(f"effort must be at least 1, not {effort}.")
    names, adjacency = numbered(graph)
    return from_elimination(good_elimination(adjacency, effort=effort, seed=seed), names)


def width_of(steps: Steps) -> int:
    return max((len(neighbours) for _, neighbours in steps), default=-1)


def good_elimination(adjacency: Adjacency, *, effort: int, seed: int = 0) -> Steps:
    bound = contraction_bound(adjacency)
    core = copy_of(adjacency)
    safe = eliminate_safely(core, bound)
    draw = random.Random(seed)
    best = list(least_fill_first(copy_of(core)))
    for attempt in range(1, 2 * effort):
        width = width_of(best)
        if width <= bound:
            break
        graph = copy_of(core)
        steps = _sweep(graph, draw) if attempt % 2 else least_fill_first(graph, shuffle=draw)
        best = _narrower_than(width, steps) or best
    return safe + best


def _narrower_than(width: int, steps: Iterable[tuple[int, set[int]]]) -> Steps:
    """Return the steps, or nothing as soon as one is too wide."""
    taken = []
    for step in steps:
        if len(step[1]) >= width:
            return []
        taken.append(step)
    return taken


def _sweep(graph: Adjacency, draw: random.Random) -> Iterator[tuple[int, set[int]]]:
    """Grow one region from the rim, always by the vertex of its front that brings in the fewest others."""
    original = copy_of(graph)
    while graph:
        start = _farthest(graph, _farthest(graph, draw.choice(list(graph))))
        outside = {start: len(graph[start])}  # For each vertex of the front, its neighbours beyond.
        age = {start: 0}
        queue = [(0, 0, start)]
        while queue:
            vertex = heapq.heappop(queue)[-1]
            if vertex not in graph:
                continue
            for fresh in original[vertex].difference(age):
                age[fresh] = len(age)
                outside[fresh] = len(original[fresh].difference(age))
                heapq.heappush(queue, (outside[fresh], age[fresh], fresh))
                for other in original[fresh]:
                    if other in age:
                        outside[other] -= 1
                        heapq.heappush(queue, (outside[other], age[other], other))
            yield vertex, eliminate(graph, vertex)


def _farthest(graph: Adjacency, start: int) -> int:
    """Return the vertex of least degree among those farthest from the start."""
    seen, level = {start}, {start}
    while following := set().union(*(graph[vertex] for vertex in level)) - seen:
        seen |= following
        level = following
    return min(level, key=lambda vertex: (len(graph[vertex]), vertex))

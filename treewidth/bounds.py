"""A lower bound on the treewidth, and the eliminations that cannot raise it."""

import heapq
from collections.abc import Iterator

from treewidth.elimination import Adjacency, copy_of, eliminate


def contraction_bound(adjacency: Adjacency) -> int:
    """Return the largest least degree among the minors that greedy contraction meets."""
    return max((degree for degree, _, _ in _contractions(adjacency)), default=-1)


def dense_minor(adjacency: Adjacency, least_degree: int) -> list[list[int]]:
    """Return the branch sets of a minor with no smaller degree than this, or nothing if greed finds none."""
    members = {vertex: [vertex] for vertex in adjacency}
    for degree, vertex, target in _contractions(adjacency):
        if degree >= least_degree:
            break
        merged = members.pop(vertex)
        if target != vertex:
            members[target] += merged
    return list(members.values())


def _contractions(adjacency: Adjacency) -> Iterator[tuple[int, int, int]]:
    """Contract a vertex of least degree again and again. Yield its degree, itself and where it went."""
    graph = copy_of(adjacency)
    queue = sorted((len(neighbours), vertex) for vertex, neighbours in graph.items())
    while queue:
        degree, vertex = heapq.heappop(queue)
        if vertex not in graph or degree != len(graph[vertex]):
            continue
        neighbours = graph.pop(vertex)
        # The neighbour with the fewest in common loses the fewest edges.
        target = min(neighbours, key=lambda v: (len(graph[v] & neighbours), len(graph[v])), default=vertex)
        yield degree, vertex, target
        for other in neighbours - {target}:
            graph[other].add(target)
            graph[target].add(other)
        for other in neighbours:
            graph[other].discard(vertex)
            heapq.heappush(queue, (len(graph[other]), other))


def eliminate_safely(adjacency: Adjacency, bound: int) -> list[tuple[int, set[int]]]:
    """Eliminate in place each vertex of degree at most `bound` whose neighbours, but for one, are a clique.

    Each step contracts an edge, so the graph has width at most `bound` after it exactly if it had before.
    """
    steps = []
    pending = list(adjacency)
    while pending:
        vertex = pending.pop()
        if vertex in adjacency and len(neighbours := adjacency[vertex]) <= bound:
            missing = [len(neighbours - adjacency[other]) - 1 for other in neighbours]
            if sum(missing) == 2 * max(missing, default=0):
                steps.append((vertex, eliminate(adjacency, vertex)))
                pending += neighbours
    return steps

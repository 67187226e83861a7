"""Elimination orders on plain adjacency sets: the common ground of the heuristic and the exact search."""

import heapq
import random
from collections.abc import Iterable, Iterator, Sequence

Adjacency = dict[int, set[int]]


def adjacency_of(vertices: Iterable[int], edges: Iterable[Sequence[int]]) -> Adjacency:
    """Return the simple undirected graph: loops go, and parallel edges merge."""
    adjacency: Adjacency = {vertex: set() for vertex in vertices}
    for one, other in edges:
        if one != other:
            adjacency[one].add(other)
            adjacency[other].add(one)
    return adjacency


def copy_of(adjacency: Adjacency) -> Adjacency:
    return {vertex: set(neighbours) for vertex, neighbours in adjacency.items()}


def eliminate(adjacency: Adjacency, vertex: int) -> set[int]:
    """Remove a vertex, make a clique of its neighbours, and return them."""
    neighbours = adjacency.pop(vertex)
    for other in neighbours:
        theirs = adjacency[other]
        theirs |= neighbours
        theirs.discard(other)
        theirs.discard(vertex)
    return neighbours


def missing_edges(adjacency: Adjacency, vertex: int) -> int:
    """Return the fill: how many edges eliminating the vertex would add."""
    neighbours = adjacency[vertex]
    return (sum([len(neighbours - adjacency[other]) for other in neighbours]) - len(neighbours)) // 2


def least_fill_first(
    adjacency: Adjacency, *, keep: Iterable[int] = (), shuffle: random.Random | None = None
) -> Iterator[tuple[int, set[int]]]:
    """Eliminate all but `keep` in place, by least fill, then degree. Yield each with its neighbours."""
    kept = set(keep)
    fill = {vertex: missing_edges(adjacency, vertex) for vertex in adjacency}
    draw = {vertex: shuffle.random() if shuffle else 0.0 for vertex in adjacency}

    def entry(vertex: int) -> tuple[int, int, float, int]:
        return fill[vertex], len(adjacency[vertex]), draw[vertex], vertex

    queue = sorted(entry(vertex) for vertex in adjacency if vertex not in kept)
    while queue:
        top = heapq.heappop(queue)
        vertex = top[-1]
        if vertex not in adjacency or top != entry(vertex):
            continue
        neighbours = adjacency.pop(vertex)
        changed = set(neighbours)
        for one in neighbours:
            adjacency[one].discard(vertex)
            fill[one] -= len(adjacency[one] - neighbours)
        for one in neighbours:
            for other in neighbours - adjacency[one] - {one}:
                common = adjacency[one] & adjacency[other]
                changed |= common
                for witness in common:
                    fill[witness] -= 1
                for end, far in ((one, other), (other, one)):
                    fill[end] += len(adjacency[end]) - len(common)
                    adjacency[end].add(far)
        for other in changed - kept:
            heapq.heappush(queue, entry(other))
        yield vertex, neighbours


def peel(adjacency: Adjacency, most: int) -> bool:
    """Eliminate in place vertices of degree at most `most`, little fill first. Return whether none is left.

    If so, the treewidth was at most `most`. For 2, the converse holds too.
    """
    pending = list(adjacency)
    doubtful: list[int] = []
    while pending or doubtful:
        forced = not pending
        vertex = (pending or doubtful).pop()
        if vertex not in adjacency or len(adjacency[vertex]) > most:
            continue
        degree = len(adjacency[vertex])
        if forced or degree <= 2 or missing_edges(adjacency, vertex) < degree:
            pending += eliminate(adjacency, vertex)
        else:
            doubtful.append(vertex)
    return not adjacency

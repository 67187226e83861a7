"""Robertson and Seymour's approximation of the treewidth by small balanced separators, found with flows.

In a graph of width at most k, any 3k + 4 vertices can be split into two sides of at least k + 2 each,
such that k + 1 vertices meet every path between the sides.
"""

from collections.abc import Iterator, Sequence

from treewidth.elimination import Adjacency

_SOURCE = -1
Flow = dict[int, int]
"""Disjoint paths, as the predecessor of each vertex on one."""


def separate(adjacency: Adjacency, k: int) -> tuple[list[set[int]], list[tuple[int, int]]] | list[int]:
    """Return the bags and edges of a decomposition within width 4k + 4, or 3k + 4 inseparable vertices."""
    bags: list[set[int]] = [set()]
    edges = []
    pending = [(0, region) for region in _components(adjacency, set(adjacency))]
    while pending:
        parent, region = pending.pop()
        border = set().union(*(adjacency[vertex] for vertex in region)) - region
        if len(border) < 3 * k + 4:
            cut: set[int] | None = {max(region, key=lambda vertex: len(adjacency[vertex] & border))}
        else:
            # Every border vertex touches the connected region, so the cut takes a vertex of it.
            both = region | border
            cut = balanced_cut({vertex: adjacency[vertex] & both for vertex in both}, sorted(border), k)
        if cut is None:
            return sorted(border)
        edges.append((parent, len(bags)))
        pending += [(len(bags), part) for part in _components(adjacency, region - cut)]
        bags.append(border | cut)
    return bags, edges


def balanced_cut(adjacency: Adjacency, vertices: Sequence[int], k: int) -> set[int] | None:
    """Return at most k + 1 vertices that part some k + 2 or more of `vertices` from as many others.

    The vertices take sides one by one. Each adds at most one path to the flow, and a branch ends as soon
    as k + 2 disjoint paths join its sides.
    """
    most = len(vertices) - (k + 2)
    branches: list[tuple[list[int], list[int], Flow, int]] = [([vertices[0]], [], {}, 0)]
    while branches:
        sources, sinks, flow, paths = branches.pop()
        flow, cut = _augment(adjacency, sources, set(sinks), flow)
        paths += cut is None
        if paths > k + 1:
            continue
        if (placed := len(sources) + len(sinks)) == len(vertices):
            return cut if cut is not None else _augment(adjacency, sources, set(sinks), flow)[1]
        if len(sinks) < most:
            branches.append((sources, [*sinks, vertices[placed]], flow, paths))
        if len(sources) < most:
            branches.append(([*sources, vertices[placed]], sinks, flow, paths))
    return None


def _augment(
    adjacency: Adjacency, sources: list[int], sinks: set[int], flow: Flow
) -> tuple[Flow, set[int] | None]:
    """Return a flow with one more path and no cut, or the same flow and a least cut.

    Vertex v is entered at node 2v and left at node 2v + 1, with room for one path in between.
    """
    came_from = {2 * source: _SOURCE for source in sources}
    queue = list(came_from)
    for node in queue:
        vertex, leaving = divmod(node, 2)
        if leaving and vertex in sinks:
            return _rerouted(flow, came_from, node), None
        if leaving:
            following = [2 * other for other in adjacency[vertex]] + [node - 1] * (vertex in flow)
        else:
            following = [2 * flow.get(vertex, vertex) + 1]
        for other in following:
            if other >= 0 and other not in came_from:
                came_from[other] = node
                queue.append(other)
    return flow, {node // 2 for node in came_from if node % 2 == 0 and node + 1 not in came_from}


def _rerouted(flow: Flow, came_from: dict[int, int], node: int) -> Flow:
    flow = dict(flow)
    while node != _SOURCE:
        before = came_from[node]
        if node % 2 == 0 and before == node + 1:
            del flow[node // 2]
        elif node % 2 == 0:
            flow[node // 2] = before // 2
        node = before
    return flow


def _components(adjacency: Adjacency, vertices: set[int]) -> Iterator[set[int]]:
    unseen = set(vertices)
    while unseen:
        component = [unseen.pop()]
        for vertex in component:
            component += adjacency[vertex] & unseen
            unseen -= adjacency[vertex]
        yield set(component)

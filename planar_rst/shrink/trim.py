"""Taking the spare arcs out of a network: those that cost nothing, or that a stopped search left in."""

import numpy as np

from planar_rst.model.arrays import BoolArray, IndexArray
from planar_rst.model.digraph import Digraph, build_digraph, indices
from planar_rst.model.paths import backward_star, forward_star, reached
from planar_rst.model.task import Task, pairs_through
from treewidth.jit import kernel


def trim(task: Task, arcs: IndexArray, *, is_optimal: bool) -> IndexArray:
    """Return a subset of the arcs that is still a solution, and from which no arc can be taken."""
    whole = task.graph
    if not len(arcs) or (is_optimal and whole.weight[arcs].all()):
        return arcs
    vertices = np.unique(np.concatenate([whole.tail[arcs], whole.head[arcs], np.flatnonzero(task.is_site)]))
    tail, head = np.searchsorted(vertices, [whole.tail[arcs], whole.head[arcs]])
    graph, order = build_digraph(len(vertices), tail, head, whole.weight[arcs])
    pairs = task.commodities
    if task.instance.problem == "trunk":
        pairs = pairs_through(task.instance, vertices[_find_trunk(task, graph, vertices)])
    pairs = indices(np.searchsorted(vertices, pairs[np.argsort(pairs[:, 0], kind="stable")]))
    needed = _needed_arcs(graph, pairs, indices(np.argsort(-graph.weight, kind="stable")))
    return np.sort(arcs[order[needed]])


def _find_trunk(task: Task, graph: Digraph, vertices: np.ndarray) -> int:
    possible = np.ones(len(vertices), np.bool_)
    instance = task.instance
    for star, sites in ((forward_star(graph), instance.roots), (backward_star(graph), instance.terminals)):
        for site in np.searchsorted(vertices, sites):
            possible &= reached(star, indices([site]))
    # Without real terminals, all that leads on from the first meeting point is spare.
    reach = {v: reached(forward_star(graph), indices([v])).sum() for v in np.flatnonzero(possible).tolist()}
    return max(reach, key=lambda vertex: (reach[vertex], task.is_site[vertices[vertex]]))


@kernel
def _needed_arcs(graph: Digraph, pairs: IndexArray, dearest_first: IndexArray) -> BoolArray:
    """Try to do without each arc in turn. The pairs are sorted by source."""
    vertex_count = len(graph.first_out) - 1
    kept = np.ones(len(graph.head), np.bool_)
    visit = np.full(vertex_count, -1, np.int64)
    stack = np.empty(vertex_count, np.int32)
    search = 0
    for arc in dearest_first:
        kept[arc] = False
        for j in range(len(pairs)):
            if j == 0 or pairs[j, 0] != pairs[j - 1, 0]:
                search += 1
                stack[0], size = pairs[j, 0], 1
                visit[stack[0]] = search
                while size:
                    size -= 1
                    vertex = stack[size]
                    for out in range(graph.first_out[vertex], graph.first_out[vertex + 1]):
                        if kept[out] and visit[graph.head[out]] != search:
                            visit[graph.head[out]] = search
                            stack[size] = graph.head[out]
                            size += 1
            if visit[pairs[j, 1]] != search:
                kept[arc] = True
                break
    return kept

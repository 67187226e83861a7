"""Kernels of the coarse start: finding the arcs that long routes use, and spreading potentials from them."""

import numpy as np
from numpy import float32

from planar_rst.bound.lanes import BLOCK, LaneArray, block_of, load_block, store
from planar_rst.model.arrays import BoolArray, CostArray, IndexArray
from planar_rst.model.digraph import Digraph
from planar_rst.model.heap import pop, push
from planar_rst.model.paths import Frontier, Star
from treewidth.casts import int32, int64, uint32
from treewidth.jit import kernel


@kernel
def raise_traffic(star: Star, cost: CostArray, start: int, frontier: Frontier, traffic: IndexArray) -> None:
    """Raise each arc's traffic to the number of vertices whose shortest path from `start` takes it."""
    count = len(star.first) - 1
    distance, served = np.full(count, np.inf), np.ones(count, np.int32)
    parent, parent_arc, order = (
        np.empty(count, np.int32),
        np.empty(count, np.int32),
        np.empty(count, np.int32),
    )
    distance[start], settled = 0.0, 0
    size = push(frontier.keys, frontier.items, int64(0), 0.0, int32(start))
    while size:
        key, vertex = frontier.keys[0], frontier.items[0]
        size = pop(frontier.keys, frontier.items, size)
        if key > distance[vertex]:
            continue
        order[settled] = vertex
        settled += 1
        for i in range(uint32(star.first[vertex]), uint32(star.first[vertex + 1])):
            neighbour, through = uint32(star.neighbour[i]), key + cost[uint32(star.arc[i])]
            if through < distance[neighbour]:
                distance[neighbour], parent[neighbour], parent_arc[neighbour] = through, vertex, star.arc[i]
                size = push(frontier.keys, frontier.items, size, through, int32(neighbour))
    for position in range(settled - 1, 0, -1):
        vertex = order[position]
        served[parent[vertex]] += served[vertex]
        traffic[parent_arc[vertex]] = max(traffic[parent_arc[vertex]], served[vertex])


@kernel
def interpolate(
    graph: Digraph, closeness: LaneArray, is_known: BoolArray, potential: LaneArray, sweeps: int
) -> None:
    """Give each other vertex the potentials of a near known one, then average them with its neighbours'."""
    blocks = potential.shape[1] // BLOCK
    order, is_set, count = np.empty(len(is_known), np.int32), is_known.copy(), 0
    for vertex in range(len(is_known)):
        order[count] = vertex
        count += is_known[vertex]
    done = 0
    while done < count:
        vertex = order[done]
        done += 1
        out_degree = graph.first_out[vertex + 1] - graph.first_out[vertex]
        for k in range(-out_degree, graph.first_in[vertex + 1] - graph.first_in[vertex]):
            near = (
                graph.head[graph.first_out[vertex + 1] + k]
                if k < 0
                else graph.tail[graph.in_arc[graph.first_in[vertex] + k]]
            )
            if not is_set[near]:
                is_set[near], order[count] = True, near
                count += 1
                for block in range(blocks):
                    store(potential, near * blocks + block, load_block(potential, vertex * blocks + block))
    for _ in range(sweeps):
        for vertex in range(len(is_known)):
            if is_known[vertex]:
                continue
            for block in range(blocks):
                pulled, pull = block_of(0), float32(1e-30)
                for arc in range(uint32(graph.first_out[vertex]), uint32(graph.first_out[vertex + 1])):
                    pulled = pulled + load_block(potential, graph.head[arc] * blocks + block) * closeness[arc]
                    pull += closeness[arc]
                for slot in range(uint32(graph.first_in[vertex]), uint32(graph.first_in[vertex + 1])):
                    into = uint32(graph.in_arc[slot])
                    pulled = (
                        pulled + load_block(potential, graph.tail[into] * blocks + block) * closeness[into]
                    )
                    pull += closeness[into]
                store(potential, vertex * blocks + block, pulled / pull)

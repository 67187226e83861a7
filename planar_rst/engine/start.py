"""Where the iteration starts: from the solved relaxation of the map's highways, or from a greedy pass.

A step moves news one arc on, so the steps needed grow with the map's diameter in arcs. The arcs that long
shortest paths use contract to a far smaller graph with nearly the same optimum and potentials.
"""

import numpy as np

from planar_rst.bound.certificate import Certificate
from planar_rst.bound.highways import raise_traffic
from planar_rst.engine.dive import dive
from planar_rst.engine.subproblem import Subproblem
from planar_rst.engine.workspace import Workspace
from planar_rst.model.arrays import IndexArray
from planar_rst.model.control import Control
from planar_rst.model.paths import backward_star, forward_star, new_frontier
from planar_rst.model.task import Task
from planar_rst.shrink.kernel import Kernel, Shrunk, shrink

WORTH_COARSENING = 500
LEAST_TRAFFIC = 15
TRAFFIC_GROWTH = 16
MOST_TREES = 8
COARSEST_EPOCHS = 8
MIDDLE_EPOCHS = 6
ALWAYS = np.iinfo(np.int32).max


def first_subproblem(space: Workspace, kernel: Kernel) -> Subproblem:
    """Drop what a greedy bound already rules out, and return the rest ready to iterate."""
    subproblem, certificate, keep, routed = _greedy_start(space, kernel)
    space.incumbent.raise_bound(certificate.lower_bound)
    del certificate
    keep[routed] = True
    if keep.mean() < 0.9:
        subproblem = subproblem.shrunk(keep)
        routed = subproblem.kernel.owners[-1][routed]
    if subproblem.task.graph.vertex_count < WORTH_COARSENING or space.incumbent.is_settled:
        return subproblem
    traffic = _traffic(subproblem.task, space.control)
    traffic[routed[routed >= 0]] = ALWAYS
    kernel = subproblem.kernel
    del subproblem
    return _from_highways(space, kernel, traffic, LEAST_TRAFFIC)


def _from_highways(space: Workspace, kernel: Kernel, traffic: IndexArray, least: int) -> Subproblem:
    highways: Shrunk = shrink(kernel, traffic >= least)
    owner = highways.kernel.owners[-1]
    if highways.kernel.task.graph.vertex_count < WORTH_COARSENING or least >= ALWAYS // TRAFFIC_GROWTH:
        coarse, epochs = _greedy_start(space, highways.kernel)[0], COARSEST_EPOCHS
    else:
        along = np.full(len(highways.arcs), ALWAYS, np.int32)
        np.minimum.at(along, owner[owner >= 0], traffic[owner >= 0])
        coarse, epochs = _from_highways(space, highways.kernel, along, least * TRAFFIC_GROWTH), MIDDLE_EPOCHS
    for _ in range(epochs):
        space.iterate(coarse)
    dive(space, coarse)
    space.control.count("bound", coarse_levels=1)
    return Subproblem(kernel, coarse.relaxation.spread_over(kernel.task, highways.vertices, owner))


def _greedy_start(space: Workspace, kernel: Kernel) -> tuple[Subproblem, Certificate, np.ndarray, IndexArray]:
    task, incumbent = kernel.task, space.incumbent
    subproblem = Subproblem(kernel, space.relaxation_type(task, incumbent.cost))
    routing = space.round(subproblem)
    certificate = Certificate(task.graph, subproblem.relaxation.splits(), space.control)
    cost = incumbent.cost * (1 + 1e-9)
    keep = certificate.arc_bounds(cost) <= cost
    subproblem.relaxation.start_from(certificate.potentials(), routing.paths() if routing else {})
    return subproblem, certificate, keep, routing.arcs() if routing else np.empty(0, np.int32)


def _traffic(task: Task, control: Control) -> IndexArray:
    """Return for each arc the most vertices that it serves in a shortest-path tree from or to a site."""
    graph, (toll, _, street) = task.graph, task.shared
    cost = graph.weight + street + toll[graph.head]
    sites = list(dict.fromkeys(task.commodities.ravel().tolist()))[:MOST_TREES]

    def count(direction: int) -> IndexArray:
        star, frontier = (backward_star if direction else forward_star)(graph), new_frontier(graph)
        traffic = np.zeros(graph.arc_count, np.int32)
        for site in sites:
            control.check()
            raise_traffic(star, cost, site, frontier, traffic)
        return traffic

    return np.maximum(*control.both(count, graph.arc_count))

"""The recipe for one root: bound and search lightly, and bring in heavier means only while a gap remains."""

import math

from planar_rst.model.arrays import IndexArray
from planar_rst.model.control import Control
from planar_rst.model.digraph import Digraph
from planar_rst.model.incumbent import Incumbent
from planar_rst.tree.branching import Branching
from planar_rst.tree.flows import Flows, fits_flows
from planar_rst.tree.ladder import Ladder
from planar_rst.tree.workshop import Bounded, Effort, Workshop

_LIGHT = Effort(ascents=1, thorough=False)
_THOROUGH = Effort(ascents=6, thorough=True)
_FEW_TERMINALS = 20
_GLANCE = 300_000
_LIGHT_BUDGET = 5_000_000
_FIRST_BUDGET = 4_000_000


def solve_tree(
    graph: Digraph, root: int, terminals: IndexArray, incumbent: Incumbent, control: Control
) -> None:
    """Settle the incumbent on a cheapest tree from the root to the terminals, or raise Stopped."""
    with control.stage("ascent"):
        workshop = Workshop(graph, root, terminals, incumbent, control)
        whole = workshop.whole
        workshop.offer(whole, workshop.grow(whole, whole.graph.weight))
        start = workshop.tighten(whole, _LIGHT, is_whole=True)
    if start and not _finish_lightly(workshop, start):
        _finish_thoroughly(workshop, start)
    workshop.prove(math.inf)


def _finish_lightly(workshop: Workshop, start: Bounded) -> bool:
    with workshop.control.stage("subsets"):
        if workshop.finish(start.dual, _LIGHT, _GLANCE):
            return True
        few = len(start.dual.problem.terminals) <= _FEW_TERMINALS
        return few and Ladder(workshop, _LIGHT).climb(start.dual, _LIGHT_BUDGET)


def _finish_thoroughly(workshop: Workshop, light: Bounded) -> None:
    """No rule tells whether the subset search or branching will win, so they take turns of growing length."""
    control = workshop.control
    with control.stage("reductions"):
        start = workshop.tighten(light.dual.problem, _THOROUGH, is_whole=True)
    if start is None:
        return
    ladder, budget = Ladder(workshop, _THOROUGH), _FIRST_BUDGET
    with control.stage("subsets"):
        if ladder.climb(start.dual, budget):
            return
    flows = Flows(workshop, start.dual) if fits_flows(start.dual.problem) else None
    branching = Branching(workshop, start)
    while not workshop.incumbent.is_settled:
        if flows:
            with control.stage("flows"):
                flows.advance(2 * budget)
        with control.stage("subsets"):
            if ladder.climb(flows.best if flows else start.dual, budget):
                return
        with control.stage("branching"):
            if branching.explore(budget // 4):
                return
        budget *= 2

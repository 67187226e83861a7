"""The relaxation for shared costs: an out-tree and an in-tree that bid for each vertex, street and arc.

In the plain LP one half-paid vertex serves half-flows from both sides. A tree enters a vertex once, so here
the flows that enter it add up. Each cost is divided between the trees, and the division is a dual variable.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy import float32

from planar_rst.bound.lanes import LaneArray
from planar_rst.bound.region import ARCS_FLOWING, ARCS_WATCHED, Point, Region, Tiles, pack, wake
from planar_rst.bound.relaxation import Relaxation
from planar_rst.bound.step import STEPS_BETWEEN_WAKINGS, mixed, pace_of, take_step
from planar_rst.model.arrays import CostArray, Flag, IndexArray
from planar_rst.model.digraph import indices
from planar_rst.model.task import Task
from treewidth.casts import int64, uint32
from treewidth.jit import is_raised, kernel, leaf

STIFFNESS = 0.5


class Goods(NamedTuple):
    """Everything with a price: the arcs, then the streets, then the vertices, less those that are free."""

    bought: IndexArray
    """[tree, arc, kind]: the goods that the arc needs in that tree. The last good is a free stand-in."""
    half_price: LaneArray
    lean: LaneArray
    """The out-tree pays half_price + lean, and the in-tree half_price - lean."""
    lean_anchor: LaneArray
    pull: LaneArray
    """The out-tree's use less the in-tree's. Zero between steps."""
    inverse_degree: LaneArray


class TwoTreeRelaxation(Relaxation):
    def __init__(self, task: Task, unit: float) -> None:
        graph, (toll, twin, street) = task.graph, task.shared
        arcs = np.arange(graph.arc_count)
        prices = np.concatenate([graph.weight, np.where(twin > arcs, street, 0), toll])
        self._priced = np.flatnonzero(prices)
        self._price = np.append(prices[self._priced], 0)
        number = np.full(len(prices), len(self._priced), np.int32)
        number[self._priced] = np.arange(len(self._priced))
        streets = len(arcs) + np.where(twin >= 0, np.minimum(twin, arcs), arcs)
        # A tree has one arc between each vertex and its parent, and that arc pays for the vertex.
        wanted = [
            np.column_stack([arcs, streets, 2 * len(arcs) + child]) for child in (graph.head, graph.tail)
        ]
        bought = indices(number[np.array(wanted)])
        needs = np.repeat((bought < len(self._priced)).sum(axis=2), 3)
        degree = np.maximum(np.bincount(bought.ravel(), needs, len(self._price)), 1)
        self.unit = unit
        lean, lean_anchor, pull = np.zeros((3, len(self._price)), np.float32)
        half_price, inverse_degree = (
            a.astype(np.float32) for a in (self.scaled(self._price) / 2, 1 / degree)
        )
        self.goods = Goods(bought, half_price, lean, lean_anchor, pull, inverse_degree)
        super().__init__(task, unit)

    def carried_to(self, task: Task, vertices: IndexArray, arcs: IndexArray) -> Self:
        smaller = super().carried_to(task, vertices, arcs)
        old, new = self.goods, smaller.goods
        tilt = old.lean / np.maximum(old.half_price, 1e-30)
        # A chain's new goods take the division of its first arc's old ones.
        outward = old.bought[0, arcs]
        along = old.lean[outward].sum(axis=1) / np.maximum(old.half_price[outward].sum(axis=1), 1e-30)
        for kind in range(2):
            was_free = outward[:, kind] == len(tilt) - 1
            new.lean[new.bought[0, :, kind]] = np.where(was_free, along, tilt[outward[:, kind]])
        new.lean[new.bought[1, :, 2]] = tilt[old.bought[1, arcs, 2]]
        new.lean[:] *= new.half_price
        smaller.set_costs()
        return smaller

    def spread_over(self, task: Task, vertices: IndexArray, owner: IndexArray) -> Self:
        larger = super().spread_over(task, vertices, owner)
        # Away from the flow no division has been learnt, so take the one that the potentials ask for.
        graph, goods = task.graph, larger.goods
        asked = []
        for side, bought in zip(larger.sides, goods.bought, strict=True):
            rise = np.maximum(side.potential[graph.head] - side.potential[graph.tail], 0).sum(axis=1)
            share = rise / np.maximum(goods.half_price[bought].sum(axis=1), 1e-30)
            asked.append(np.zeros(len(goods.lean)))
            np.maximum.at(asked[-1], bought.ravel(), np.repeat(share, 3))
        goods.lean[:] = goods.half_price * (asked[0] - asked[1]) / np.maximum(asked[0] + asked[1], 2)
        larger.set_costs()
        return larger

    def purchases(self) -> CostArray:
        graph, twin = self.task.graph, self.task.shared.twin
        by_tree = []
        for side, child in zip(self.sides, (graph.head, graph.tail), strict=True):
            streets = np.where(twin >= 0, side.level + side.level[twin], 0)
            by_tree.append(
                np.concatenate([side.level, streets, np.bincount(child, side.level, graph.vertex_count)])
            )
        return np.minimum(np.maximum(*by_tree), 1)

    def _group_commodities(self) -> list[IndexArray]:
        ends = self.task.commodities
        is_outward = ends[:, 0] == self.task.instance.roots[0]
        return [ends[is_outward], ends[~is_outward]]

    def _arc_costs(self) -> list[CostArray]:
        goods = self.goods
        tilt = np.clip(goods.lean / np.maximum(goods.half_price, 1e-30, dtype=np.float64), -1, 1)
        paid = [self._price * (1 + sign * tilt) / 2 for sign in (1, -1)]
        return [paid[tree][goods.bought[tree]].sum(axis=1) for tree in range(2)]

    def _run_epoch(self, steps: int, stop: Flag) -> int:
        np.copyto(self.goods.lean_anchor, self.goods.lean)
        sides, tiles = (self.sides[0], self.sides[1]), (self.tiles[0], self.tiles[1])
        work = _run_epoch(sides, tiles, self.region, self.goods, self.tau, steps, stop)
        self.set_costs()
        return work


@kernel
def _run_epoch(
    sides: tuple[Point, Point],
    tiles: tuple[Tiles, Tiles],
    region: Region,
    goods: Goods,
    tau: float,
    steps: int,
    stop: Flag,
) -> int:
    work = packed = int64(0)
    for step in range(steps):
        if step % STEPS_BETWEEN_WAKINGS == 0:
            if is_raised(stop) and step:
                break
            for tree in range(2):
                for i in range(region.sizes[ARCS_WATCHED]):
                    sides[tree].cost[region.watched[i]] = _cost(goods, tree, uint32(region.watched[i]))
                wake(sides[tree], region, tau)
            for tree in range(2):
                pack(sides[tree], tiles[tree], region, packed)
            packed = int64(region.sizes[ARCS_FLOWING])
        pace = pace_of(step, steps, tau, STIFFNESS)
        for tree in range(2):
            cost, level_pull, sign = tiles[tree].cost, tiles[tree].level_pull, float32(1 - 2 * tree)
            for slot in range(packed):
                cost[slot] = _cost(goods, tree, uint32(region.flowing[slot]))
            take_step(sides[tree], tiles[tree], region, pace)
            for slot in range(packed):
                for kind in range(3):
                    good = uint32(goods.bought[tree, uint32(region.flowing[slot]), kind])
                    if good < len(goods.pull) - 1:
                        goods.pull[good] += sign * level_pull[slot]
        sigma = float32(0.99 * STIFFNESS / tau)
        for good in range(len(goods.lean)):
            lean, limit = goods.lean[good], goods.half_price[good]
            stepped = min(max(lean + sigma * goods.inverse_degree[good] * goods.pull[good], -limit), limit)
            goods.lean[good], goods.pull[good] = mixed(pace, stepped, lean, goods.lean_anchor[good]), 0
        work += 3 * packed
    return work


@leaf
def _cost(goods: Goods, tree: int, arc: int) -> float32:
    half_price = lean = float32(0)
    for kind in range(3):
        good = uint32(goods.bought[tree, arc, kind])
        half_price, lean = half_price + goods.half_price[good], lean + goods.lean[good]
    return half_price - lean if tree else half_price + lean

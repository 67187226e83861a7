"""A seeded town: a dense centre of one-way streets, thinning out to suburbs with dead ends."""

from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from planar_rst.errors import InputError

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

BLOCK = 90.0
"""The mean side of a block, in metres."""
STREET_RUN = 7
"""The number of blocks along which a street keeps its direction."""


class Plan(NamedTuple):
    """Junctions on a lattice of uneven spacing. They are numbered outward from 0, the centre."""

    at: Integers
    """[column, row]: the junction there, or -1. The border is empty."""
    column: Integers
    row: Integers
    offset: Floats
    """[axis, lattice line]: metres from the centre."""


class Streets(NamedTuple):
    """One entry for each stretch between two junctions. A one-way stretch runs from `tail` to `head`."""

    tail: Integers
    head: Integers
    one_way: Mask
    spine: Mask
    """The stretches of a spanning tree, which keep the town in one piece."""


def one_way_town(junctions: int, *, seed: int = 0) -> nx.MultiDiGraph:
    """Return a strongly connected planar town on the vertices 0 to `junctions` - 1.

    Vertices have `x` and `y`, and arcs have `length`, all in metres, and `oneway`. No two streets cross.
    Time and memory are linear.

    >>> nx.is_strongly_connected(one_way_town(200, seed=1))
    True
    """
    if junctions < 1:
        raise InputError(f"A town needs at least one junction, not {junctions}.")
    random = np.random.default_rng(seed)
    plan = _lay_out(junctions, random)
    tail, head, one_way, spine = _draw_streets(plan, random)
    outward = _reached(junctions, np.r_[tail, head[~one_way]], np.r_[head, tail[~one_way]])
    inward = _reached(junctions, np.r_[head, tail[~one_way]], np.r_[tail, head[~one_way]])
    served = outward & inward
    # The spine leads from every junction to the centre, so opening it both ways frees all that are cut off.
    one_way = one_way & (~spine | (served[tail] & served[head]))

    x, y = _place(plan, random)
    winding = 1 + random.exponential(0.02, len(tail))
    length = np.round(np.hypot(x[tail] - x[head], y[tail] - y[head]) * winding + 0.005, 2)

    town: nx.MultiDiGraph = nx.MultiDiGraph()
    ids = np.arange(junctions).astype(object)  # One integer object a junction, not one for each arc.
    town.add_nodes_from((v, {"x": a, "y": b}) for v, a, b in zip(ids, x.tolist(), y.tolist(), strict=True))
    for u, v, metres, single in zip(ids[tail], ids[head], length.tolist(), one_way.tolist(), strict=True):
        town.add_edge(u, v, 0, length=metres, oneway=single)
        if not single:
            town.add_edge(v, u, 0, length=metres, oneway=single)
    return town


def _lay_out(junctions: int, random: np.random.Generator) -> Plan:
    """Take the lattice points nearest to the centre: a step inward from one of them is again one of them."""
    radius = int(0.8 * np.sqrt(junctions)) + 1
    growth = np.linspace(0.8, 1.3, radius)
    east_north, west_south = np.cumsum(BLOCK * growth * random.uniform(0.65, 1.35, (2, 2, radius)), axis=2)
    offset = np.hstack([-west_south[:, ::-1], np.zeros((2, 1)), east_north])
    remoteness = 0.8 * offset[0][:, None] ** 2 + offset[1] ** 2
    column, row = np.divmod(np.argsort(remoteness, axis=None, kind="stable")[:junctions], 2 * radius + 1)
    at = np.full((2 * radius + 3, 2 * radius + 3), -1)
    at[column + 1, row + 1] = np.arange(junctions)
    return Plan(at, column + 1, row + 1, np.pad(offset, ((0, 0), (1, 1))))


def _draw_streets(plan: Plan, random: np.random.Generator) -> Streets:
    """Join each junction to its neighbours on the side of the centre, leaving out some side streets."""
    count, side = len(plan.column), len(plan.at)
    here = np.arange(count)
    suburban = np.sqrt(here / count)
    step = -np.sign(np.stack([plan.column, plan.row]) - side // 2)
    spine_axis = np.where(step.all(axis=0), random.integers(0, 2, count), step[0] == 0)
    parts = []
    for axis, (along, line) in enumerate([(plan.column, plan.row), (plan.row, plan.column)]):
        there = (plan.at.T if axis else plan.at)[along + step[axis], line]
        main_road = (random.random(side) < 0.14)[line] | (line == side // 2)
        spine = spine_axis == axis
        built = (step[axis] != 0) & (spine | main_road | (random.random(count) > 0.2 + 0.45 * suburban))
        run = (along + random.integers(0, STREET_RUN, side)[line]) // STREET_RUN
        one_way = ~main_road & (random.random((side, side))[line, run] < 0.95 - 0.6 * suburban)
        inward = (step[axis] > 0) == (line % 2 == 0)  # Parallel streets alternate.
        columns = np.where(inward, here, there), np.where(inward, there, here), one_way, spine
        parts.append([values[built] for values in columns])

    # Avenues cut through blocks towards the centre. A block has one outer corner, hence one diagonal at most.
    diagonal = np.abs(plan.column - side // 2) - np.abs(plan.row - side // 2) + side
    quarter = 2 * (step[0] > 0) + (step[1] > 0)
    avenue = (random.random((4, 2 * side)) < 0.05)[quarter, diagonal] & step.all(axis=0)
    never = np.zeros(avenue.sum(), bool)
    parts.append([here[avenue], plan.at[plan.column + step[0], plan.row + step[1]][avenue], never, never])
    return Streets(*map(np.concatenate, zip(*parts, strict=True)))


def _reached(junctions: int, tail: Integers, head: Integers) -> Mask:
    """Mark the junctions that the centre reaches, one whole breadth-first level at a time."""
    order = np.argsort(tail, kind="stable")
    tail, head = tail[order], head[order]
    slot = np.arange(len(tail)) - np.searchsorted(tail, tail)
    successors = np.zeros((junctions, slot.max(initial=0) + 1), np.int32)
    successors[tail, slot] = head
    seen, level = np.zeros(junctions, bool), np.zeros(1, np.int32)
    while len(level):
        seen[level] = True
        level = np.unique(successors[level])
        level = level[~seen[level]]
    return seen


def _place(plan: Plan, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Shift and bend the lattice, gently enough that every block stays convex."""
    jitter = 0.1 * BLOCK * random.uniform(-1, 1, (2, len(plan.column)))
    x, y = plan.offset[0, plan.column] + jitter[0], plan.offset[1, plan.row] + jitter[1]
    for blocks in (3.5, 9, 30):
        scale, phase = blocks * BLOCK, random.uniform(0, 2 * np.pi, 2)
        x = x + 0.17 * scale * np.sin(y / scale + phase[0])
        y = y + 0.17 * scale * np.sin(x / scale + phase[1])
    return np.round(x - x.min(), 2), np.round(y - y.min(), 2)

"""Find the shapes by playing the token game on variables.

A position is a digraph in which one extra vertex, OUTSIDE, stands for all that is yet to be drawn. An
F-token is an arc into it, a B-token an arc out of it, and an untouched pair a loop on it. Each step ties
three arcs to a new variable. A flip takes one step for each variable of its path, so that equal positions
merge and hopeless ones end halfway through it.
"""

from collections.abc import Iterator

import networkx as nx

from supermoves.canonical import MarkedArc, canonical_form
from supermoves.shape import Shape
from treewidth.exact import exact_treewidth

Position = tuple[MarkedArc, ...]
Play = tuple[tuple[int, ...], ...]

OUTSIDE = 0
ROOTED = 1
FRONT = 2  # The arc by which an unfinished flip goes on.
HELD = 4  # The B-token that an unfinished flip will leave, and may not sweep up.
PAIR = (OUTSIDE, OUTSIDE, ROOTED)


def shapes_with_pairs(pair_count: int) -> list[Shape]:
    """Return the shapes that have exactly this many removable arcs, smallest first."""
    found: dict[Position, Shape] = {}
    positions: dict[Position, Play] = {(PAIR,) * pair_count: ()}
    for variable in range(1, 2 * pair_count + 1):
        following: dict[Position, Play] = {}
        for position, play in positions.items():
            flipping = _is_flipping(position)
            longer = (*play[:-1], (*play[-1], variable)) if flipping else (*play, (variable,))
            for arcs in _flip_steps(position, variable) if flipping else _first_steps(position, variable):
                at_rest = not _is_flipping(arcs)
                if at_rest and not _roots_lie_on_removable_arcs(arcs, variable + 1):
                    continue
                if at_rest and sum(arc[:2].count(OUTSIDE) for arc in arcs) == 2:
                    _close(arcs, longer, variable, found)
                elif _is_three_edge_connected(arcs, variable + 1):
                    key, number = canonical_form(arcs, variable + 1, pinned=1)
                    if key not in following:
                        following[key] = _renumber(longer, number)
        positions = following
    return sorted(found.values(), key=lambda shape: (shape.vertex_count, shape.treewidth, shape.arcs))


def _is_flipping(position: Position) -> bool:
    return any(mark & FRONT for _, _, mark in position)


def _tie(position: Position, variable: int, forward: bool, mark: int = 0) -> Iterator[Position]:
    """Yield each way to bring one free token of the given kind to the variable."""
    for arc in dict.fromkeys(position):
        if arc[forward] == OUTSIDE and arc[not forward] != variable and arc[2] <= ROOTED:
            yield _replace(position, arc, _tied(arc, variable, forward, arc[2] | mark))


def _tied(arc: MarkedArc, variable: int, forward: bool, mark: int) -> MarkedArc:
    return (arc[0], variable, mark) if forward else (variable, arc[1], mark)


def _replace(position: Position, old: MarkedArc, new: MarkedArc) -> Position:
    index = position.index(old)
    return (*position[:index], new, *position[index + 1 :])


def _sprout(position: Position, variable: int, forward: bool, mark: int, rooted: bool) -> Iterator[Position]:
    """Yield each way for a token to leave the variable: by a new arc, or if `rooted` by a pair's too."""
    yield (*position, _tied(PAIR, variable, not forward, mark))
    if rooted and PAIR in position:
        yield _replace(position, PAIR, _tied(PAIR, variable, not forward, mark | ROOTED))


def _first_steps(position: Position, variable: int) -> Iterator[Position]:
    """An Absorb of either kind, or the start of a flip."""
    for forward in (True, False):
        for one in _tie(position, variable, forward):
            for two in _tie(one, variable, forward):
                yield from _sprout(two, variable, forward, 0, rooted=False)
    for one in _tie(position, variable, True):
        for two in _sprout(one, variable, False, HELD, rooted=True):
            yield from _sprout(two, variable, True, FRONT, rooted=False)


def _flip_steps(position: Position, variable: int) -> Iterator[Position]:
    """Sweep up one more token, or end at a B-token.

    Only an arc from a fork to a merge can be removable, so a pair's arc leads from a B- to an F-token.
    """
    front = next(arc for arc in position if arc[2] & FRONT)
    arrived = _replace(position, front, (front[0], variable, front[2] & ROOTED))
    for one in _tie(arrived, variable, True):
        yield from _sprout(one, variable, True, FRONT, rooted=False)
    if not front[2] & ROOTED:
        for one in _tie(arrived, variable, False):
            yield from _sprout(one, variable, True, FRONT, rooted=True)
            released = tuple((tail, head, mark & ROOTED) for tail, head, mark in one)
            yield from _sprout(released, variable, True, 0, rooted=True)


def _roots_lie_on_removable_arcs(position: Position, vertex_count: int) -> bool:
    """Tell whether the rooted arcs are just the removable ones.

    Between flips this is final, for every F-token will reach every B-token by arcs not yet drawn.
    """
    heads: list[list[int]] = [[] for _ in range(vertex_count)]
    for tail, head, _ in position:
        heads[tail].append(head)
    for tail, head, mark in position:
        heads[tail].remove(head)
        reached = [tail]
        for vertex in reached:
            reached += [other for other in heads[vertex] if other not in reached]
        heads[tail].append(head)
        if (head in reached) != (mark == ROOTED):
            return False
    return True


def _is_three_edge_connected(position: Position, vertex_count: int) -> bool:
    """One edge is a cut if it lies on no fundamental cycle, and two are if they lie on the same ones."""
    route = [-1] * vertex_count  # The tree edges between each vertex and vertex 0, as bits.
    route[0] = 0
    cycles = []
    pending = [(1 << index, tail, head) for index, (tail, head, _) in enumerate(position)]
    while pending:
        later = []
        for bit, tail, head in pending:
            if route[tail] >= 0 and route[head] >= 0:
                cycles.append(route[tail] ^ route[head] | bit)
            elif route[tail] >= 0 or route[head] >= 0:
                route[tail if route[tail] < 0 else head] = max(route[tail], route[head]) | bit
            else:
                later.append((bit, tail, head))
        if len(later) == len(pending):
            return False
        pending = later
    # Bit len(position) is an edge on no cycle: a bridge would stay in its class.
    classes = [(2 << len(position)) - 1]
    for cycle in cycles:
        classes = [part for edges in classes for part in (edges & cycle, edges & ~cycle) if part & (part - 1)]
    return not classes


def _close(position: Position, play: Play, vertex_count: int, found: dict[Position, Shape]) -> None:
    """Join the last two tokens by the outer arc, and keep the shape if it is one and is new."""
    entry = next(head for tail, head, _ in position if tail == OUTSIDE)
    exit_ = next(tail for tail, head, _ in position if head == OUTSIDE)
    order = list(dict.fromkeys([entry, exit_, *range(1, vertex_count + 1)]))
    inner = [(order.index(t), order.index(h), mark) for t, h, mark in position if OUTSIDE not in (t, h)]
    if entry == exit_ or not _is_three_edge_connected((*inner, (1, 0, 0)), vertex_count):
        return
    key, number = canonical_form(inner, vertex_count, pinned=2)
    if key not in found:
        arcs = tuple((tail, head) for tail, head, _ in key)
        graph = nx.Graph([*arcs, (1, 0)])
        found[key] = Shape(
            vertex_count,
            arcs,
            removable=frozenset(index for index, arc in enumerate(key) if arc[2]),
            is_planar=nx.is_planar(graph),
            treewidth=exact_treewidth(graph),
            play=_renumber(play, [-1, *(number[order.index(v)] for v in range(1, vertex_count + 1))]),
        )


def _renumber(play: Play, number: list[int]) -> Play:
    return tuple(tuple(number[variable] for variable in group) for group in play)

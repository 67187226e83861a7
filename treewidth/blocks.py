"""Decide whether a graph has a given width, by Tamaki's positive-instance driven search.

Sets of vertices are the bits of an int. The bags of some optimal decomposition are potential maximal
cliques, and the search builds them only from blocks that are already known to fit. A *block* is a
component that a minimal separator is the whole neighbourhood of. Of a separator's blocks, the one with the
lowest vertex is *outer*, and holds the root of the tree; the others are *inner*.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from treewidth.elimination import Adjacency

Part = tuple[int, int]
"""A connected set, and its neighbours."""


class _Bag(NamedTuple):
    """A bag closes `block` once all inner blocks in `needs` fit. `own` are its vertices in that block."""

    block: Part
    own: int
    needs: list[int]


class BlockSearch:
    def __init__(self, adjacency: Adjacency, width: int, limit: int) -> None:
        # With the root at a vertex of high degree, few separators have an inner block.
        self._names = sorted(adjacency, key=lambda vertex: -len(adjacency[vertex]))
        bit = {vertex: 1 << position for position, vertex in enumerate(self._names)}
        self._around = [sum(bit[other] for other in adjacency[vertex]) for vertex in self._names]
        self._width, self._limit = width, limit
        self._fitted: dict[int, _Bag] = {}
        self.gave_up = False

    def order(self) -> list[int] | None:
        """Return an elimination order within the width, or None if there is none or the search gave up."""
        blocks = [component for component, _ in self._split((1 << len(self._names)) - 1)]
        if not all(self._fit(component) for component in blocks):
            return None
        order: list[int] = []
        for block in blocks:
            order += _members(self._fitted[block].own)
            blocks += self._fitted[block].needs
        return [self._names[position] for position in reversed(order)]

    def _fit(self, whole: int) -> bool:
        self._whole = whole
        self._tried: set[int] = set()
        self._waiting: defaultdict[int, list[_Bag]] = defaultdict(list)
        self._inner: list[Part] = []
        self._outer_borders: list[int] = []
        self._outer_holding = [0] * len(self._names)  # For each vertex, positions in _outer_borders, as bits.
        self._opened: set[int] = set()
        for vertex in _members(whole):
            self._try_bag(self._around[vertex] | 1 << vertex)
        for block, border in self._inner:
            if whole in self._fitted or self.gave_up:
                break
            holding = -1
            for vertex in _members(block):
                holding &= self._outer_holding[vertex]
            for union in [border, *(border | self._outer_borders[index] for index in _members(holding))]:
                if union.bit_count() <= self._width + 1:
                    self._try_bag(union)
                    self._open_outer_block(union)
            self.gave_up = len(self._tried) > self._limit
        return whole in self._fitted

    def _open_outer_block(self, border: int) -> None:
        if border in self._opened or border.bit_count() > self._width:
            return
        self._opened.add(border)
        block = next((part for part, edge in self._split(self._whole ^ border) if edge == border), 0)
        if block:
            for vertex in _members(block):
                self._outer_holding[vertex] |= 1 << len(self._outer_borders)
            self._outer_borders.append(border)
            for vertex in _members(border):
                self._try_bag(border | self._around[vertex] & block)

    def _try_bag(self, bag: int) -> None:
        if bag in self._tried or bag.bit_count() > self._width + 1:
            return
        self._tried.add(bag)
        parts = self._split(self._whole ^ bag)
        if not self._is_potential_maximal_clique(bag, parts):
            return
        outlet = 0
        for part, edge in parts:
            # The other blocks of this part's separator: parts with the same one, and all that lies beyond.
            rivals = bag ^ edge | sum(other for other, rim in parts if rim == edge or rim & ~edge)
            if rivals & -rivals & part:
                outlet |= edge
        needs = [part for part, edge in parts if edge & ~outlet]
        ready = [_Bag((bag ^ outlet | sum(needs), outlet), bag ^ outlet, needs)]
        for each in ready:
            if missing := next((need for need in each.needs if need not in self._fitted), 0):
                self._waiting[missing].append(each)
            elif each.block[0] not in self._fitted:
                self._fitted[each.block[0]] = each
                self._inner.append(each.block)
                ready += self._waiting.pop(each.block[0], [])

    def _is_potential_maximal_clique(self, bag: int, parts: list[Part]) -> bool:
        """No part touches the whole bag, and every two of its vertices are adjacent or touch one part."""
        if any(edge == bag for _, edge in parts):
            return False
        for vertex in _members(bag):
            seen = self._around[vertex] | 1 << vertex
            for _, edge in parts:
                if edge >> vertex & 1:
                    seen |= edge
            if bag & ~seen:
                return False
        return True

    def _split(self, vertices: int) -> list[Part]:
        """Return the components of a set with their neighbours, in the order of their lowest vertices."""
        around, parts = self._around, []
        while vertices:
            part, reach = 0, vertices & -vertices
            while fresh := reach & vertices & ~part:
                part |= fresh
                while fresh:
                    vertex = fresh.bit_length() - 1
                    reach |= around[vertex]
                    fresh ^= 1 << vertex
            parts.append((part, reach ^ part))
            vertices ^= part
        return parts


def _members(bits: int) -> Iterator[int]:
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest

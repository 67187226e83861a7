"""From an entry of the dense tables back to its arcs, its description and the vertices of its variables."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from planar_rst.games.board import ROUNDING
from planar_rst.games.multiple_flip import move_path
from planar_rst.games.play import members
from planar_rst.search.dense_tables import ENDS, HEAD, JOINT, TAIL, DenseTables, Rule
from planar_rst.steiner.paths import path_arcs
from supermoves.description import Description, Flipped, Link, Root, Series, Shaped
from treewidth.assignment import Assignment, assign


class Part(NamedTuple):
    description: Description
    own_vertices: list[tuple[int, ...]]
    """The vertices of each placement's own variables, in the order of `Description.placements`."""


class Tracer:
    """Gathers in `arcs` those of every entry that it traces."""

    def __init__(self, tables: DenseTables) -> None:
        self.tables = tables
        self.arcs: list[int] = []

    def close(self, label: int, hub: int) -> Part:
        self._enter(self.tables.left_out(label), hub)
        return self._part(label, hub, hub)

    def _part(self, label: int, tail: int, head: int) -> Part:
        """Undo the walks, flips and trees of the last two tokens, then the rule that left them."""
        tables, size = self.tables, len(self.tables.cost[0])
        ends, collected, flips = (tail, head), [0, 0], 0
        inner = None
        while inner is None:
            if label == 0:
                self.arcs += path_arcs(tables.game.paths, *ends)
                return Part(Link(self._terminals(sum(collected))), [()])
            if (previous := int(tables.previous[label, ends[TAIL] * size + ends[HEAD]])) >= 0:
                before = divmod(previous, size)
                self.arcs += path_arcs(tables.game.paths, *move_path(before, ends))
                ends, flips = before, flips + (before == ends[::-1])
            elif self._starts_here(label, *ends):
                inner = Part(Root(self._enter(label, ends[TAIL])), [(ends[TAIL],)])
            else:
                rule, found = self._rule_behind(label, *ends)
                if len(last := rule.factors[-1].variables) == 1:
                    end, (label, hung) = ENDS.index(last[0]), found.masks
                    self.arcs += tables.trees.arcs(ends[end], hung >> tables.root_bits)
                    collected[end] |= hung
                else:
                    inner = self._composed(rule, found)
        if flips:
            own = ends[:1] if isinstance(inner.description, Root) else ends
            return Part(
                Flipped(inner.description, self._terminals(sum(collected))), [own, *inner.own_vertices]
            )
        return self._walked(inner, (tail, head), ends, collected)

    def _walked(
        self, inner: Part, outer_ends: Sequence[int], ends: Sequence[int], collected: list[int]
    ) -> Part:
        """Describe tokens that only walked from `ends` to `outer_ends`, each collecting a label."""
        parts, joints = [inner], []
        for end in ENDS:
            # A Root has room to walk already.
            if collected[end] or (outer_ends[end] != ends[end] and not isinstance(inner.description, Root)):
                parts.insert(end * len(parts), Part(Link(self._terminals(collected[end])), [()]))
                joints.append(ends[end])
        return (
            _gathered(Series(tuple(part.description for part in parts)), joints, parts) if joints else inner
        )

    def _composed(self, rule: Rule, found: Assignment) -> Part:
        parts = [
            self._part(label, *(found.values[variable] for variable in factor.variables))
            for factor, label in zip(rule.factors, found.masks, strict=True)
        ]
        inner = tuple(part.description for part in parts)
        own = [found.values[variable] for variable in range(JOINT, len(found.values))]
        return _gathered(Shaped(rule.shape, inner) if rule.shape else Series(inner), own, parts)

    def _starts_here(self, label: int, tail: int, head: int) -> bool:
        tables = self.tables
        return (
            tail == head
            and label <= tables.root_mask
            and tables.entering(label)[tail] <= tables.cost[label, tail, head]
        )

    def _rule_behind(self, label: int, tail: int, head: int) -> tuple[Rule, Assignment]:
        tables = self.tables
        for rule in tables.rules[label]:
            found = assign(
                rule.factors, label=label, fixed={TAIL: tail, HEAD: head}, stop=tables.control.stop
            )
            if found.cost <= tables.cost[label, tail, head] * ROUNDING:
                return rule, found
        raise AssertionError("every finite entry was made by a rule")

    def _enter(self, roots: int, vertex: int) -> Hashable:
        """Bring a set of roots to the vertex where their tokens start, and return their name."""
        tables = self.tables
        if tables.in_trees is None:
            return vertex
        self.arcs += tables.forward_arc[tables.in_trees.arcs(vertex, roots)].tolist()
        return tuple(members(roots, tables.instance.roots[1:].tolist()))

    def _terminals(self, label: int) -> frozenset[Hashable]:
        return frozenset(members(label >> self.tables.root_bits, self.tables.instance.terminals.tolist()))


def _gathered(description: Description, own: Sequence[int], parts: list[Part]) -> Part:
    return Part(description, [tuple(own), *(vertices for part in parts for vertices in part.own_vertices)])

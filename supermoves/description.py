"""Descriptions: how a network is put together, with variables in the place of its vertices.

A description has two ends, a tail and a head. It stands for a network in which the tail reaches the head
and every root and terminal named in it, and each of those roots reaches the head. The description of a
whole solution has both ends on the first root r0, which it does not name.
"""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from supermoves.moves import (
    Absorb,
    AbsorbAndMeet,
    Alone,
    Label,
    Meet,
    MultipleFlip,
    Pair,
    Stretch,
    Supermove,
)
from supermoves.shape import Shape, moves_along


class Placement(NamedTuple):
    """A part of a description, the variables at its ends, and those that it brings itself.

    `own` holds a Root's variable, the joints of a Series, a shape's variables from 2 on, or the pair from
    which a Flipped starts.
    """

    part: "Description"
    tail: int
    head: int
    own: tuple[int, ...]

    @property
    def part_ends(self) -> list[tuple[int, int]]:
        """The (tail, head) of each of the part's own parts."""
        if isinstance(self.part, Shaped):
            variable = (self.tail, self.head, *self.own)
            return [(variable[tail], variable[head]) for tail, head in self.part.shape.arcs]
        if isinstance(self.part, Series):
            return list(pairwise((self.tail, *self.own, self.head)))
        return [(self.own[0], self.own[-1])] if isinstance(self.part, Flipped) else []


class Description:
    """The base of the five kinds of part: Link, Root, Series, Shaped and Flipped.

    `roots` and `terminals` hold the names used in the whole part, which may be anything hashable.
    """

    parts: tuple["Description", ...]
    roots: Label
    terminals: Label

    def _gather(self, parts: Iterable["Description"], roots: Label, label: Iterable[Hashable]) -> None:
        parts, terminals = tuple(parts), frozenset(label)
        for part in parts:
            if twice := roots & part.roots or terminals & part.terminals:
                raise ValueError(f"{next(iter(twice))!r} occurs in two parts of a description.")
            roots, terminals = roots | part.roots, terminals | part.terminals
        if not roots and not isinstance(self, Link):
            raise ValueError(f"A {type(self).__name__} needs a root. A part without one is a Link.")
        vars(self).update(parts=parts, roots=roots, terminals=terminals)

    @cached_property
    def placements(self) -> tuple[Placement, ...]:
        """Every part with its variables, each before its own parts, depth first. Variable 0 is r0."""
        placed: list[Placement] = []
        pending: list[tuple[Description, int, int]] = [(self, 0, 0)]
        count = 1
        while pending:
            part, tail, head = pending.pop()
            if isinstance(part, Root) and placed and isinstance(placed[-1].part, Flipped):
                own: tuple[int, ...] = (tail,)
            else:
                own = tuple(range(count, count + _own_count(part)))
                count += len(own)
            placed.append(Placement(part, tail, head, own))
            ends = zip(part.parts, placed[-1].part_ends, strict=True)
            pending += reversed([(inner, *pair) for inner, pair in ends])
        return tuple(placed)

    @property
    def root_variables(self) -> dict[Hashable, int]:
        """The variable of each root, on which its two tokens start."""
        return {part.name: own[0] for part, _, _, own in self.placements if isinstance(part, Root)}

    @cached_property
    def moves(self) -> tuple[Supermove, ...]:
        """The labelled supermoves that bring all tokens down to one pair on variable 0."""
        if isinstance(self, Link):
            return (Alone(False, Stretch(0, 0, self.label)),)
        labelled = bool(self.terminals)
        return tuple(move for placed in reversed(self.placements) for move in _own_moves(placed, labelled))


@dataclass(frozen=True)
class Link(Description):
    """A path from the tail to the head, with a tree out to the terminals of `label`."""

    label: Label = frozenset()

    def __post_init__(self) -> None:
        self._gather((), frozenset(), self.label)
        vars(self)["label"] = self.terminals


@dataclass(frozen=True)
class Root(Description):
    """A path from the tail through a root to the head."""

    name: Hashable

    def __post_init__(self) -> None:
        self._gather((), frozenset([self.name]), ())


@dataclass(frozen=True)
class Series(Description):
    """Two or more parts, each starting where the last one ends."""

    parts: tuple[Description, ...]

    def __post_init__(self) -> None:
        self._gather(self.parts, frozenset(), ())
        if len(self.parts) < 2:
            raise ValueError("A Series needs at least two parts.")


@dataclass(frozen=True)
class Shaped(Description):
    """A shape with parts[i] along its arcs[i]. Its variables 0 and 1 are the tail and the head."""

    shape: Shape
    parts: tuple[Description, ...]

    def __post_init__(self) -> None:
        self._gather(self.parts, frozenset(), ())
        if len(self.parts) != len(self.shape.arcs):
            raise ValueError(f"The shape has {len(self.shape.arcs)} arcs, but {len(self.parts)} parts.")
        for index in self.shape.removable:
            if not self.parts[index].roots:
                raise ValueError(f"The arc {self.shape.arcs[index]} is removable, so it must carry a root.")


@dataclass(frozen=True)
class Flipped(Description):
    """A part whose two tokens play on alone, by one MultipleFlip that collects the terminals of `label`."""

    inner: Description
    label: Label = frozenset()

    def __post_init__(self) -> None:
        label = frozenset(self.label)
        self._gather([self.inner], frozenset(), label)
        vars(self)["label"] = label


def _own_count(part: Description) -> int:
    if isinstance(part, Shaped):
        return part.shape.vertex_count - 2
    if isinstance(part, Series):
        return len(part.parts) - 1
    if isinstance(part, Flipped):
        return 1 if isinstance(part.inner, Root) else 2
    return int(isinstance(part, Root))


def _own_moves(placed: Placement, labelled: bool) -> Iterator[Supermove]:
    """Yield the moves that turn the pairs of a part's parts into one pair on its own ends."""
    part, tail, head, own = placed
    stretches = [
        Stretch(*ends, retraced=True) if inner.roots else Stretch(*ends, inner.terminals)
        for inner, ends in zip(part.parts, placed.part_ends, strict=True)
    ]
    if isinstance(part, Root) and own[0] != tail:
        if labelled:
            # A flip on the spot is free, and lets the F-token collect terminals from then on.
            yield MultipleFlip(Pair(own[0], own[0]), Pair(own[0], own[0]))
        yield Alone(False, Stretch(tail, own[0]))
        yield Alone(True, Stretch(own[0], head))
    elif isinstance(part, Flipped):
        yield MultipleFlip(Pair(own[0], own[-1]), Pair(tail, head), part.label)
    elif isinstance(part, Series):
        yield from _series_moves(stretches)
    elif isinstance(part, Shaped):
        yield from moves_along(part.shape, stretches)
        for index, stretch in enumerate(stretches):
            if stretch.retraced and index not in part.shape.removable:
                yield Absorb(False, Stretch(tail, stretch.tail, retraced=True))
                yield Absorb(True, Stretch(stretch.head, head, retraced=True))


def _series_moves(stretches: list[Stretch]) -> Iterator[Supermove]:
    """The tokens of the first rooted part walk out to the two ends, and take in the others."""
    rooted = [stretch.retraced for stretch in stretches] + [False]
    first = rooted.index(True)
    for index in range(first + 1, len(stretches)):
        stretch, meets = stretches[index], rooted[index + 1]
        if stretch.retraced:
            yield Absorb(False, Stretch(stretches[first].tail, stretch.tail, retraced=True))
            yield (AbsorbAndMeet if meets else Absorb)(True, stretch)
        else:
            yield (Meet if meets else Alone)(True, stretch)
    for stretch in reversed(stretches[:first]):
        yield Alone(False, stretch)

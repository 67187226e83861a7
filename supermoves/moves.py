"""The six supermoves. Their endpoints are variables, which an assignment later maps to vertices.

F-tokens walk with the arcs and B-tokens against them. A label is the set of R-tokens (terminals) that a
supermove collects. A stretch is *retraced* if earlier supermoves have drawn a path along it: it is then
free, draws nothing and collects nothing.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

Label = frozenset[Hashable]


class Stretch(NamedTuple):
    """A path from one variable to another, in the direction of the arcs, with a tree out to its label."""

    tail: int
    head: int
    label: Label = frozenset()
    retraced: bool = False


class Pair(NamedTuple):
    """The variables under one B-token and one F-token."""

    backward: int
    forward: int


@dataclass(frozen=True)
class Walk:
    """One token crosses a stretch: an F-token from tail to head if `forward`, else a B-token the other way.

    The four kinds of walk differ in what waits at the end.
    """

    forward: bool
    stretch: Stretch

    @property
    def start(self) -> int:
        return self.stretch.tail if self.forward else self.stretch.head

    @property
    def end(self) -> int:
        return self.stretch.head if self.forward else self.stretch.tail

    @property
    def label(self) -> Label:
        return self.stretch.label

    def __str__(self) -> str:
        token = "F" if self.forward else "B"
        return f"{type(self).__name__} {token} x{self.start}{_arrow(self.stretch)}x{self.end}"


class Alone(Walk):
    """A token walks, and touches no other."""


class Absorb(Walk):
    """A token walks to one of its own kind, and merges with it."""


class Meet(Walk):
    """A token walks to one of the other kind."""


class AbsorbAndMeet(Walk):
    """A token walks to a variable that holds both kinds, and merges with its own."""


@dataclass(frozen=True)
class NonEmptyFlip:
    """A path from an F-token to a B-token that sweeps up other tokens on its way.

    `forward` and `backward` list the variables under the swept tokens, the path's two ends included.
    One B-token is left on the path's start, and one F-token on its end.
    """

    path: tuple[Stretch, ...]
    forward: tuple[int, ...]
    backward: tuple[int, ...]

    @property
    def label(self) -> Label:
        return frozenset().union(*(stretch.label for stretch in self.path))

    def __str__(self) -> str:
        route = "".join(f"{_arrow(stretch)}x{stretch.head}" for stretch in self.path)
        return f"NonEmptyFlip x{self.path[0].tail}{route}"


@dataclass(frozen=True)
class MultipleFlip:
    """A play of one B-token and one F-token alone: walks, and empty flips that swap the two.

    If `end` is `start` swapped, it is a single empty flip, which may be `retraced`.
    """

    start: Pair
    end: Pair
    label: Label = frozenset()
    retraced: bool = False

    @property
    def is_single(self) -> bool:
        return self.end == self.start[::-1]

    def __str__(self) -> str:
        arrow = _arrow(Stretch(0, 0, self.label, self.retraced))
        return "MultipleFlip (B x{}, F x{}){}(B x{}, F x{})".format(*self.start, arrow, *self.end)


Supermove = Alone | Absorb | Meet | AbsorbAndMeet | NonEmptyFlip | MultipleFlip


def _arrow(stretch: Stretch) -> str:
    if stretch.retraced:
        return " ..> "
    return f" -{{{', '.join(sorted(map(str, stretch.label)))}}}-> " if stretch.label else " -> "

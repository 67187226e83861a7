"""A shape, and the supermoves that draw it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from supermoves.moves import (
    Absorb,
    AbsorbAndMeet,
    Alone,
    Meet,
    MultipleFlip,
    NonEmptyFlip,
    Pair,
    Stretch,
    Supermove,
)


@dataclass(frozen=True)
class Shape:
    """A strongly connected, 3-edge-connected cubic digraph with one outer arc.

    Variable 0 is the entry a and variable 1 the exit b. The outer arc, which stands for the rest of the
    network, runs from 1 to 0 and is not in `arcs`; `is_planar` and `treewidth` count it. `removable`
    holds the positions in `arcs` of those that the shape could spare, each of which must carry a root.
    `play` lists the variables as the game made them: one alone for an Absorb, a flip's along its path.
    """

    vertex_count: int
    arcs: tuple[tuple[int, int], ...]
    removable: frozenset[int] = field(compare=False)
    is_planar: bool = field(compare=False)
    treewidth: int = field(compare=False)
    play: tuple[tuple[int, ...], ...] = field(compare=False, repr=False)

    @cached_property
    def moves(self) -> tuple[Supermove, ...]:
        """The supermoves that made the shape.

        They start with a B-token on the tail and an F-token on the head of each removable arc, and end
        with one B-token on variable 0 and one F-token on variable 1.
        """
        stretches = [Stretch(*arc, retraced=index in self.removable) for index, arc in enumerate(self.arcs)]
        return tuple(moves_along(self, stretches))


def moves_along(shape: Shape, stretches: Sequence[Stretch]) -> Iterator[Supermove]:
    """Replay a shape with stretches[i], in the caller's variables and with its label, for arcs[i]."""
    turn_of = {variable: turn for turn, group in enumerate(shape.play) for variable in group}
    for turn, group in enumerate(shape.play):
        path = [shape.arcs.index(arc) for arc in pairwise(group)]
        swept: dict[bool, list[int]] = {True: [], False: []}
        afterwards: list[Supermove] = []
        for variable in group:
            ends = [
                (index, head == variable, turn_of[tail if head == variable else head])
                for index, (tail, head) in enumerate(shape.arcs)
                if variable in (tail, head)
            ]
            index, is_head, _ = ends[0]
            name = stretches[index].head if is_head else stretches[index].tail
            standing = Counter(is_head for index, is_head, _ in ends if index in shape.removable)
            for forward, count in standing.items():
                if count > 1:
                    yield Absorb(forward, Stretch(name, name, retraced=True))
            for index, forward, made in ends:
                if made < turn and index not in shape.removable:
                    kinds = (Absorb, AbsorbAndMeet) if standing[forward] else (Alone, Meet)
                    yield kinds[standing[not forward] > 0](forward, stretches[index])
                    standing[forward] = 1
            for forward in standing:
                swept[forward].append(name)
            if path and variable in (group[0], group[-1]):
                # Where the flip runs on along a pair's arc, its new token follows to the pair's own.
                forward = variable == group[-1]
                onward = [index for index, is_head, made in ends if made > turn and is_head != forward]
                if onward and variable != int(forward) and shape.removable.issuperset(onward):
                    afterwards.append(Absorb(forward, stretches[onward[0]]))
        if len(path) == 1:
            tail, head, label, retraced = stretches[path[0]]
            yield MultipleFlip(Pair(head, tail), Pair(tail, head), label, retraced)
        elif path:
            yield NonEmptyFlip(tuple(stretches[i] for i in path), tuple(swept[True]), tuple(swept[False]))
        yield from afterwards

"""List and count the descriptions for some roots and terminals.

Each part with a root is a Flipped around one Root, around a Series of two such parts, or around a shape
with roots on two or more of its arcs. Walks and empty flips need no form of their own: Flipped holds them.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cache
from itertools import product
from math import comb

from supermoves.catalogue import shapes as all_shapes
from supermoves.description import Description, Flipped, Link, Root, Series, Shaped
from supermoves.shape import Shape

Names = tuple[Hashable, ...]


def descriptions(
    roots: Iterable[Hashable], terminals: Iterable[Hashable] = (), *, shapes: Iterable[Shape] | None = None
) -> Iterator[Description]:
    """Yield every description of a solution, one at a time. The first root is r0.

    Some optimal network has one of these. `shapes` restricts the shapes that they are made of.

    >>> list(descriptions(["r0", "r1"]))
    [Flipped(inner=Root(name='r1'), label=frozenset())]
    """
    roots, terminals = tuple(roots), tuple(terminals)
    if len({*roots, *terminals}) < len(roots) + len(terminals):
        raise ValueError("The roots and terminals must all differ.")
    return _parts(roots[1:], terminals, _usable(len(roots), shapes))


def description_count(
    root_count: int, terminal_count: int = 0, *, shapes: Iterable[Shape] | None = None
) -> int:
    """Return how many descriptions `descriptions` yields, without listing them.

    >>> [description_count(q) for q in (1, 2, 3)]
    [1, 1, 12]
    """
    if terminal_count < 0:
        raise ValueError(f"The number of terminals cannot be {terminal_count}.")
    usable = _usable(root_count, shapes)
    kinds = Counter((len(shape.removable), len(shape.arcs) - len(shape.removable)) for shape in usable)
    kinds[2, 0] += 1  # A series counts like two arcs that both need a root.

    @cache
    def parts(roots: int, terminals: int) -> int:
        if not roots:
            return 1
        return sum(comb(terminals, inside) * cores(roots, inside) for inside in range(terminals + 1))

    def cores(roots: int, terminals: int) -> int:
        if roots == 1:
            return int(terminals == 0)
        return sum(count * dealt(*arcs, roots, terminals, roots - 1) for arcs, count in kinds.items())

    @cache
    def dealt(needy: int, others: int, roots: int, terminals: int, most: int) -> int:
        """Count the ways to fill `needy` arcs with roots and `others` at will, at most `most` roots each."""
        if needy + others == 0 or needy > roots:
            return int(needy == roots == terminals == 0)
        rest = (needy - 1, others) if needy else (0, others - 1)
        return sum(
            comb(roots, r) * comb(terminals, t) * parts(r, t) * dealt(*rest, roots - r, terminals - t, most)
            for r in range(int(needy > 0), min(roots, most) + 1)
            for t in range(terminals + 1)
        )

    return parts(root_count - 1, terminal_count)


def _usable(root_count: int, shapes: Iterable[Shape] | None) -> tuple[Shape, ...]:
    return all_shapes(root_count) if shapes is None or root_count < 1 else tuple(shapes)


def _parts(roots: Names, terminals: Names, shapes: Sequence[Shape]) -> Iterator[Description]:
    if not roots:
        yield Link(frozenset(terminals))
    elif len(roots) == 1:
        yield Flipped(Root(roots[0]), frozenset(terminals))
    else:
        for inside, label in _deals(terminals, 2):
            for parts in _fillings(2, frozenset({0, 1}), roots, inside, shapes):
                yield Flipped(Series(parts), frozenset(label))
            for shape in shapes:
                for parts in _fillings(len(shape.arcs), shape.removable, roots, inside, shapes):
                    yield Flipped(Shaped(shape, parts), frozenset(label))


def _fillings(
    slots: int, needy: frozenset[int], roots: Names, terminals: Names, shapes: Sequence[Shape]
) -> Iterator[tuple[Description, ...]]:
    """Yield each way to fill the slots, with a root in each needy one and not all roots in one."""
    if len(needy) > len(roots):
        return
    for root_hands in _deals(roots, slots):
        if roots not in root_hands and all(root_hands[slot] for slot in needy):
            for terminal_hands in _deals(terminals, slots):
                yield from product(
                    *(_parts(*hand, shapes) for hand in zip(root_hands, terminal_hands, strict=True))
                )


def _deals(names: Names, slots: int) -> Iterator[list[Names]]:
    for choice in product(range(slots), repeat=len(names)):
        hands: list[Names] = [()] * slots
        for name, slot in zip(names, choice, strict=True):
            hands[slot] += (name,)
        yield hands

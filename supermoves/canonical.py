"""A canonical numbering for the small digraphs that the enumeration meets."""

from collections.abc import Iterator, Sequence

MarkedArc = tuple[int, int, int]
"""Tail, head and a mark from 0 to 7, which an isomorphism must keep."""


def canonical_form(
    arcs: Sequence[MarkedArc], vertex_count: int, pinned: int
) -> tuple[tuple[MarkedArc, ...], list[int]]:
    """Return sorted arcs that are equal exactly for isomorphic inputs, and each vertex's new number.

    The first `pinned` vertices keep their numbers. Colours are refined by those of the neighbours, and
    each way of breaking a tie that remains is tried.
    """
    around: list[list[tuple[int, int]]] = [[] for _ in range(vertex_count)]
    for tail, head, mark in arcs:
        around[tail].append((head, 2 * mark))
        around[head].append((tail, 2 * mark + 1))
    return min(
        (tuple(sorted([(number[tail], number[head], mark) for tail, head, mark in arcs])), number)
        for number in _numberings(around, [min(vertex, pinned) for vertex in range(vertex_count)])
    )


def _numberings(around: list[list[tuple[int, int]]], colour: list[int]) -> Iterator[list[int]]:
    """A colour is the number of vertices with a smaller one, so that distinct colours are a numbering."""
    classes = len(set(colour))
    while classes < len(colour):
        views = [
            (own, *sorted([16 * colour[other] + way for other, way in neighbours]))
            for own, neighbours in zip(colour, around, strict=True)
        ]
        colour = list(map(sorted(views).index, views))
        before, classes = classes, len(set(colour))
        if classes == before:
            tied = min(own for own in colour if colour.count(own) > 1)
            for first in [vertex for vertex, own in enumerate(colour) if own == tied]:
                split = [own + (own == tied and vertex != first) for vertex, own in enumerate(colour)]
                yield from _numberings(around, split)
            return
    yield colour

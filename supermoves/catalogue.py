"""The shapes for q roots: read from the shipped catalogue up to q = 5, and enumerated beyond.

`python -m supermoves.catalogue` writes the catalogue afresh.
"""

from functools import cache
from pathlib import Path

from supermoves.shape import Shape

CATALOGUE = Path(__file__).with_name("catalogue.txt")
HEADER = "supermoves catalogue 1: vertices, arcs, removable arcs, planar, treewidth, play; in hex digits"
CATALOGUED_ROOTS = 5
_ENUMERATED_COUNTS = (0, 1, 5, 41, 690, 16441)
_ARCS = [divmod(byte, 16) for byte in range(256)]


@cache
def shapes(root_count: int) -> tuple[Shape, ...]:
    """Return every shape that an optimal network on this many roots can need, smallest first.

    These are the shapes with fewer removable arcs than roots: 1, 5, 41 and 690 for 2 to 5 roots. More
    roots are enumerated on the spot, which takes long: ask `shape_count_at_least` first.

    >>> [len(shapes(q)) for q in (1, 2, 3, 4)]
    [0, 1, 5, 41]
    """
    if root_count < 1:
        raise ValueError(f"There must be at least one root, not {root_count}.")
    every = [shape for pair_count in range(1, root_count) for shape in _with_pairs(pair_count)]
    return tuple(sorted(every, key=lambda shape: (shape.vertex_count, shape.treewidth)))


def shape_count_at_least(root_count: int) -> int:
    """Return len(shapes(root_count)) up to 6 roots, and a lower bound beyond, without making a shape.

    The shapes for q roots are among those for more, so the count for 6 bounds all later ones.
    """
    if root_count < 1:
        raise ValueError(f"There must be at least one root, not {root_count}.")
    return _ENUMERATED_COUNTS[min(root_count, len(_ENUMERATED_COUNTS)) - 1]


@cache
def _with_pairs(pair_count: int) -> list[Shape]:
    if pair_count >= CATALOGUED_ROOTS:
        from supermoves.enumeration import shapes_with_pairs

        return shapes_with_pairs(pair_count)
    header, *sections = CATALOGUE.read_text(encoding="ascii").split("\n\n")
    if header != HEADER:
        raise RuntimeError(f"{CATALOGUE} is damaged or of another version. Install the package again.")
    return [_decode(line) for line in sections[pair_count - 1].splitlines()]


def _decode(line: str) -> Shape:
    size, ends, removable, planar, width, *play = line.split(" ")
    arcs = tuple([_ARCS[byte] for byte in bytes.fromhex(ends)])
    spare = frozenset(_digits(removable))
    return Shape(int(size, 16), arcs, spare, planar == "1", int(width, 16), tuple(map(_digits, play)))


@cache
def _digits(text: str) -> tuple[int, ...]:
    return tuple([int(digit, 16) for digit in text])


def _encode(shape: Shape) -> str:
    ends = [end for arc in shape.arcs for end in arc]
    fields = [[shape.vertex_count], ends, sorted(shape.removable), [int(shape.is_planar)], [shape.treewidth]]
    fields += map(list, shape.play)
    return " ".join("".join(f"{value:x}" for value in values) for values in fields)


def catalogue_text(root_count: int = CATALOGUED_ROOTS) -> str:
    """Enumerate the shapes, and return them as the catalogue stores them: a section for each root more."""
    from supermoves.enumeration import shapes_with_pairs

    sections = ["\n".join(map(_encode, shapes_with_pairs(pairs))) for pairs in range(1, root_count)]
    return "\n\n".join([HEADER, *sections]) + "\n"


if __name__ == "__main__":
    CATALOGUE.write_text(catalogue_text(), encoding="ascii")

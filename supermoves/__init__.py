"""Supermoves, labels, descriptions and their graphs."""

from supermoves.catalogue import shape_count_at_least, shapes
from supermoves.description import Description, Flipped, Link, Placement, Root, Series, Shaped
from supermoves.discarding import Selection, select_shapes
from supermoves.graph import description_graph
from supermoves.listing import description_count, descriptions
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
from supermoves.shape import Shape
from supermoves.validity import InvalidMoves, validate_moves

__all__ = [
    "Absorb",
    "AbsorbAndMeet",
    "Alone",
    "Description",
    "Flipped",
    "InvalidMoves",
    "Link",
    "Meet",
    "MultipleFlip",
    "NonEmptyFlip",
    "Pair",
    "Placement",
    "Root",
    "Selection",
    "Series",
    "Shape",
    "Shaped",
    "Stretch",
    "Supermove",
    "description_count",
    "description_graph",
    "descriptions",
    "select_shapes",
    "shape_count_at_least",
    "shapes",
    "validate_moves",
]

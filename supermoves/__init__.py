"""Supermoves, labels, descriptions and their graphs."""

from supermoves.catalogue import shapes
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

__all__ = [
    "Absorb",
    "AbsorbAndMeet",
    "Alone",
    "Meet",
    "MultipleFlip",
    "NonEmptyFlip",
    "Pair",
    "Shape",
    "Stretch",
    "Supermove",
    "shapes",
]

"""Seeded instances."""

from planar_rst.research.town import one_way_town

__all__ = ["one_way_town"]

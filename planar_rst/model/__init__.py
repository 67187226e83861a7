"""Flat arrays and the few types that every stage shares."""

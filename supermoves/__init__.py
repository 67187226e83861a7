"""Supermoves, labels, descriptions and their graphs."""

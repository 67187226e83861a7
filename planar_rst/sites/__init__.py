"""Places on a network: its coordinates, a planner's sites, and streets picked by name."""

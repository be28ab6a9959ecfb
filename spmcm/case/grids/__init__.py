"""A case's tables as grids that a planner types in."""

"""A case with no roads, from a table of distances or times."""

"""Column generation for street networks: rows for stock points only, a column for each route."""

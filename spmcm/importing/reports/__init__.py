"""Reports from the field, from a log or a GIS layer: their times, kinds and roads."""

"""Inputs, text, charts and grids that any page may use."""

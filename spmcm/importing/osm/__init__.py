"""Fetching from OpenStreetMap's public services."""

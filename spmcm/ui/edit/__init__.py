"""Changing a case on the map."""

"""Respond: the pages of a running operation."""

"""Saved work and Compare, and the ways between a what-if and an operation."""

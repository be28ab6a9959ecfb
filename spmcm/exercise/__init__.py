"""The rules of a tabletop exercise."""

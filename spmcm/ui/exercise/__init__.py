"""The screens of a tabletop exercise."""

"""Readers of GIS file formats. Each turns a file into layers."""

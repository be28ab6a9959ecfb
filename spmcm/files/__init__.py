"""Load and save cases, and read the tables, zips and XML that users bring."""

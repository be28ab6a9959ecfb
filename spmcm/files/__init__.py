"""Tables, GIS layers and reports, in and out."""

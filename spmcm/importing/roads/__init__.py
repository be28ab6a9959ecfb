"""From a layer of road lines to a network of nodes and arcs."""

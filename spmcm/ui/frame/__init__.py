"""What surrounds every page: navigation, links, the visitor and the language."""

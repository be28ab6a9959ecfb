"""The Scenarios page's way from an earthquake to its impacts."""

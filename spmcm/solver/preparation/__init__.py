"""The optimiser for the decision before the earthquake."""

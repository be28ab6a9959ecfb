"""Scoring an exercise, and what the debrief says of the scores."""

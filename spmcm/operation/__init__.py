"""A real response: a case, the earthquake that came, and a log that only grows."""

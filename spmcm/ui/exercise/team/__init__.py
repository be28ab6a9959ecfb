"""A team's screen."""

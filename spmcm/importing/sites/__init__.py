"""Sites, depots and their amounts, added to an open case."""

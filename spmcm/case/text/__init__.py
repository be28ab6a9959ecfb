"""The parts of a case and its changes, in a planner's words."""

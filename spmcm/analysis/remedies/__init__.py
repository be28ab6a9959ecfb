"""The few actions that would help most, for the first page of the briefing."""

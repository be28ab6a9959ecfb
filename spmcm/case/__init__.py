"""What a planner describes: the tables, the immutable Case, its checks and edits."""

"""What a planner takes out: dispatch orders, a briefing, results and GIS layers."""

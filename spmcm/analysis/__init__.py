"""Questions about plans: figures, information, bottlenecks and comparison."""

"""The search behind the `lifetime` planner: tours by their prices, then one tree for each."""

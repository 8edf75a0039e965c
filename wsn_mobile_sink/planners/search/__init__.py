"""The searches behind our own planners."""

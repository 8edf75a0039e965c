"""Planning for several robots, each of whose parts is planned by an ordinary planner."""

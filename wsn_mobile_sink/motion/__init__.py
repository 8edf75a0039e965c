"""How the robot drives a list of waypoints: its speed profile, and its place over time."""

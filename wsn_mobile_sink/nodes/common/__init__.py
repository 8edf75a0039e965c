"""The nodes' parts: a base class, message conversions, and the ROS side of each piece of logic."""

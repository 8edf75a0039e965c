"""The ROS nodes: parameters, topics and timers, with no logic of their own."""

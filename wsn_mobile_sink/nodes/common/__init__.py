"""What the nodes share: parameters, diagnostics, poses and the building of ROS messages."""

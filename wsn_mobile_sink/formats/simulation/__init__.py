"""Writing what Gazebo and Nav2 need: the world, the robot and the parameters."""

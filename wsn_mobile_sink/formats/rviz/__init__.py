"""What rviz shows and where, free of ROS: the layout of a field, its labels, and the view file."""

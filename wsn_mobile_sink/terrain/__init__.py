"""Where the robot may drive. `travel_model` is what the other folders use."""

"""The tables of settings. Each setting's flag, ROS parameter and row in the docs come from here."""

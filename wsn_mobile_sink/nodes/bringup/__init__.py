"""The logic of the launch files.

`simulation` and `robot` turn launch arguments into a `Bringup`, a plain description of the
processes to start, which can be tested without ROS. `exits` decides what follows when one of them
ends. Only `launching` imports ROS's launch system.
"""

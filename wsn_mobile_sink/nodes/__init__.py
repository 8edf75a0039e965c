"""The ROS 2 nodes, and what the launch files start. docs/ros.md lists the topics and services.

A node only connects parameters, topics and timers to classes that do not import ROS, so the logic
can be tested without it.
"""

import os

# Before numpy loads. Its threads would only fight the robot's other programs for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

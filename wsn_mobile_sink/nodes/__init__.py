"""The ROS nodes: parameters, topics and timers, with no logic of their own."""

import os

# Before numpy loads. Its threads would only fight the robot's other programs for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

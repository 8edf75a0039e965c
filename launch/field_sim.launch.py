"""A simulated field: Gazebo, the bridge, Nav2, our nodes and rviz. See docs/simulation.md."""

from wsn_mobile_sink.nodes import bringup, launching


def generate_launch_description():
    return launching.describe(bringup.SIMULATION_ARGUMENTS, bringup.simulation)

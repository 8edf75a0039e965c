"""Our nodes beside a real robot's own Nav2. They wait for `resume`. See docs/robot.md."""

from wsn_mobile_sink.nodes import bringup, launching


def generate_launch_description():
    return launching.describe(bringup.ROBOT_ARGUMENTS, bringup.robot)

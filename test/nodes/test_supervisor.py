"""The supervisor over real DDS, beside a probe that plays the simulator and a lifecycle server."""

import sys

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.srv import GetState
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from rosgraph_msgs.msg import Clock

from ros_world import ros_world
from wsn_mobile_sink.cli.ros_processes import NodeError


def supervise(nodes, *arguments):
    command = [sys.executable, "-m", "wsn_mobile_sink.nodes.supervisor", *arguments]
    nodes.start_program("supervisor", [*command, "--ros-args", "--disable-external-lib-logs"])


def test_it_waits_for_a_message_and_for_an_active_server():
    with ros_world() as (nodes, probe):
        supervise(nodes, "--timeout", "600", "--topics", "/clock", "--servers", "server")
        reports, state = probe.listen("/diagnostics", DiagnosticArray, 10), ["inactive"]

        def answer(_request, response):
            response.current_state.label = state[-1]
            return response

        def until_it_says(message):
            probe.until(lambda: reports and reports[-1].status[0].message == message)

        probe.node.create_service(GetState, "/server/get_state", answer)
        until_it_says("Waiting for /clock, server")
        clock = probe.node.create_publisher(Clock, "/clock", 10)
        probe.node.create_timer(0.01, lambda: clock.publish(Clock()))
        until_it_says("Waiting for server")
        state.append("active")
        until_it_says("The simulation is up")


def test_questions_do_not_pile_up_at_a_server_that_is_busy():
    with ros_world() as (nodes, probe):
        supervise(nodes, "--timeout", "600", "--servers", "busy", "idle")
        asked, never = [], Future()

        async def keep_waiting(_request, _response):
            asked.append("busy")
            await never

        def answer(_request, response):
            asked.append("idle")
            return response

        group = ReentrantCallbackGroup()
        probe.node.create_service(GetState, "/busy/get_state", keep_waiting, callback_group=group)
        probe.until(lambda: asked)
        probe.node.create_service(GetState, "/idle/get_state", answer)
        probe.until(lambda: asked.count("idle") >= 4)
        assert asked.count("busy") < asked.count("idle")


def test_it_names_each_robots_server_that_never_comes_and_fails():
    with ros_world() as (nodes, probe):
        supervise(nodes, "--timeout", "1", "--servers", "planner_server", "--robots", "a", "b")
        with pytest.raises(
            NodeError, match=r"1\n.* a: .*\n.* b: .*planner_server does not answer$"
        ):
            probe.until(lambda: False)

from launched import Launched
from wsn_mobile_sink.nodes.bringup.exits import Exits, Reaction
from wsn_mobile_sink.nodes.bringup.programs import GAZEBO, GAZEBO_WINDOW, PACKAGE, SUPERVISOR


def judge_of(launched):
    """A function from a process's label and status to the verdict."""
    processes = (*launched.bringup.programs, *launched.bringup.commands)
    exits, by_label = Exits(launched.bringup), {each.label: each for each in processes}
    return lambda label, status: exits.judge(by_label[label], status)


def test_the_launch_fails_with_any_server_or_a_refusal(tmp_path):
    launched = Launched(tmp_path, rviz="false")
    judge = judge_of(launched)
    servers = [label for label, each in launched.programs.items() if each.package != PACKAGE]
    assert {"controller_server", "parameter_bridge", "clock_bridge"} < set(servers)
    for name, status in ((GAZEBO, -6), (GAZEBO_WINDOW, -6), *((each, 0) for each in servers)):
        assert judge(name, status) == (Reaction.FAIL, f"{name} ended with the status {status}")
    for name, status, why in (("planner", 2, "planner refused"), (SUPERVISOR, 1, "supervisor's")):
        reaction, message = judge(name, status)
        assert reaction is Reaction.FAIL
        assert why in message


def test_the_launch_outlives_a_nodes_crash_and_rviz_but_ends_with_gazebo(tmp_path):
    judge = judge_of(Launched(tmp_path))
    for name, status in (("navigator", 0), ("navigator", -9), ("rviz2", 0), ("rviz2", -11)):
        assert judge(name, status).reaction is Reaction.GO_ON
    assert judge(GAZEBO, 0).reaction is judge(GAZEBO_WINDOW, 0).reaction is Reaction.END


def test_a_fleet_goes_on_until_its_last_robot_has_lost_a_server(tmp_path):
    judge = judge_of(Launched(tmp_path, robots=3))
    assert judge("r2.controller_server", -9) == (
        Reaction.GO_ON,
        "r2's controller_server ended with the status -9; the fleet goes on with r1, r3",
    )
    for label in ("r2.parameter_bridge", "r3.navigator", "r1.planner_server"):
        assert judge(label, -9).reaction is Reaction.GO_ON
    assert judge("r3.velocity_smoother", 1) == (
        Reaction.FAIL,
        "r3's velocity_smoother ended with the status 1, and no robot is left",
    )


def test_a_fleet_fails_with_what_its_robots_share(tmp_path):
    assert judge_of(Launched(tmp_path, robots=2))("clock_bridge", -9).reaction is Reaction.FAIL

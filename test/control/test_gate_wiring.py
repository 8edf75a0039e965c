import pytest

from wsn_mobile_sink.control.gate_wiring import VelocityNode, Wiring, find_wiring


def node(name, reads, *writes):
    return VelocityNode(name, frozenset([reads]), frozenset(writes), name == "monitor")


SMOOTHER, DRIVE = node("smoother", "nav", "smoothed"), node("drive", "cmd_vel")


@pytest.mark.parametrize("source", ["nav", "smoothed"])
def test_the_gate_is_no_second_path_to_the_drive(source):
    nodes = [SMOOTHER, node("monitor", "smoothed", "cmd_vel"), DRIVE]
    wiring = find_wiring(nodes, source, "cmd_vel")
    assert wiring.source is None
    assert "monitor passes commands from smoothed straight to cmd_vel" in wiring.fault


@pytest.mark.parametrize("source", ["nav", "smoothed"])
def test_it_takes_what_has_been_through_the_monitor(source):
    nodes = [SMOOTHER, node("monitor", "smoothed", "ungated"), DRIVE]
    assert find_wiring(nodes, source, "cmd_vel") == Wiring("ungated")


@pytest.mark.parametrize(
    ("others", "source", "drive"),
    [
        ([node("recorder", "smoothed")], "smoothed", "cmd_vel"),
        ([node("monitor", "smoothed", "ungated")], "ungated", "cmd_vel"),
        ([node("monitor", "gated", "cmd_vel")], "smoothed", "gated"),
        ([node("console", "smoothed", "cmd_vel")], "smoothed", "cmd_vel"),
        ([node("echo", "smoothed", "nav")], "smoothed", "cmd_vel"),
    ],
    ids=["no monitor", "after it", "before it", "a console", "a loop"],
)
def test_sound_wiring_is_left_alone(others, source, drive):
    assert find_wiring([SMOOTHER, DRIVE, *others], source, drive) is None

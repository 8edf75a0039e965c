import pytest

from wsn_mobile_sink.control.gate_wiring import VelocityNode, Wiring, find_wiring


def node(name, reads, *writes):
    return VelocityNode(name, frozenset([reads]), frozenset(writes), name == "monitor")


SMOOTHER, DRIVE = node("smoother", "nav", "smoothed"), node("drive", "cmd_vel")


@pytest.mark.parametrize("source", ["nav", "smoothed"])
@pytest.mark.parametrize("name", ["monitor", "mux"])
def test_the_gate_is_no_second_path_to_the_drive(source, name):
    wiring = find_wiring([SMOOTHER, node(name, "smoothed", "cmd_vel"), DRIVE], source, "cmd_vel")
    assert wiring.source is None
    assert f"{name} passes commands from smoothed straight to cmd_vel" in wiring.fault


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
        ([node("echo", "smoothed", "nav")], "smoothed", "cmd_vel"),
    ],
    ids=["no monitor", "after it", "before it", "a loop"],
)
def test_sound_wiring_is_left_alone(others, source, drive):
    assert find_wiring([SMOOTHER, DRIVE, *others], source, drive) is None

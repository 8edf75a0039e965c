import pytest

from wsn_mobile_sink.control.supervision import FleetSupervision, Supervision


def started(messages=("/clock", "/scan"), **states):
    supervision = Supervision(["/clock", "/scan"], ["smoother", "controller"], 60, time=100)
    for topic in messages:
        supervision.hear_message(topic)
    for server, state in states.items():
        supervision.hear_state(server, state, 159)
    return supervision


@pytest.mark.parametrize(
    ("supervision", "cause"),
    [
        (started(["/clock"], smoother="active"), "nothing came on /scan"),
        (started(smoother="unconfigured"), "controller does not answer"),
        (started(smoother="active", controller="inactive"), "controller is inactive"),
    ],
)
def test_only_the_cause_is_named_and_only_once_the_time_is_up(supervision, cause):
    assert supervision.failure(159) is None
    assert supervision.failure(161).endswith(f"did not come up in 60 s: {cause}")


def test_a_server_may_be_deactivated_but_must_keep_answering():
    supervision = started(smoother="active", controller="active")
    supervision.hear_state("smoother", "inactive", 200)
    assert (supervision.awaited, supervision.failure(218)) == ([], None)
    assert supervision.failure(220) == "controller has hung: it has not answered for 60 s"


def test_a_fleet_gives_up_only_the_robot_that_has_failed_and_names_it_once():
    well, ill = started(smoother="active", controller="active"), started(smoother="active")
    fleet = FleetSupervision({"r1": well, "r2": ill})
    assert fleet.check(161) == ["r2: Nav2 did not come up in 60 s: controller does not answer"]
    assert (fleet.check(162), fleet.running) == ([], {"r1": well})

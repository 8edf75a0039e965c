from wsn_mobile_sink.control.fleet.roster import Roster
from wsn_mobile_sink.control.messages import State, Status

PATIENCE = 30


def setting_out(time, trip=100):
    return Status(State.DRIVING, time=time, progress=0.0, due_back=time + trip)


def failed_by(roster, time):
    roster.review(time)
    return list(roster.failures)


def test_a_robot_that_is_out_may_be_silent_until_it_is_overdue_whatever_its_own_clock_says():
    roster = Roster(["r1", "r2"], PATIENCE)
    roster.hear("r1", setting_out(5000), 0)
    roster.hear("r2", setting_out(0, trip=1000), 0)
    assert roster.next_review == 100 + 25 + PATIENCE
    assert failed_by(roster, 154) == []
    assert failed_by(roster, 155) == ["r1"]


def test_a_robot_that_rests_at_its_base_is_missed_at_once():
    roster = Roster(["r1"], PATIENCE)
    roster.hear("r1", Status(State.DWELLING, leaves_at=3600, due_back=3700), 0)
    assert failed_by(roster, PATIENCE) == ["r1"]


def test_a_robot_that_is_always_slow_is_given_up_on_only_once():
    roster, failures = Roster(["r1"], PATIENCE), []
    for leaves in range(0, 800, 200):
        roster.hear("r1", setting_out(leaves), leaves)
        assert not roster.failures
        failures.append(failed_by(roster, leaves + 199))
    assert failures == [["r1"], [], [], []]


def test_no_robot_fails_before_one_has_been_started():
    roster = Roster(["r1", "r2", "r3"], PATIENCE)
    for name in ("r1", "r2"):
        roster.hear(name, Status(State.WAITING), 0)
    assert failed_by(roster, 1000) == []
    roster.hear("r1", setting_out(1000, trip=500), 1000)
    assert failed_by(roster, 1029) == []
    assert failed_by(roster, 1030) == ["r2"]
    roster.hear("r1", setting_out(1600), 1600)
    assert failed_by(roster, 1700) == ["r2", "r3"]


def test_a_robot_whose_fault_comes_and_goes_is_not_given_its_sensors_back():
    roster, stopped = Roster(["r1", "r2"], PATIENCE), Status(State.WAITING, stopped="It is stuck")
    roster.hear("r1", setting_out(0, trip=1000), 0)
    roster.hear("r2", stopped, 0)
    assert failed_by(roster, 30) == ["r2"]
    for time, status in ((35, setting_out(35)), (37, stopped), (70, setting_out(70))):
        roster.hear("r2", status, time)
        assert failed_by(roster, time) == ["r2"]
    roster.hear("r2", setting_out(85), 85)
    assert failed_by(roster, 85) == []

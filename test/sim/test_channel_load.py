import numpy as np
import pytest

from problems import problem_at
from wsn_mobile_sink.model.plan import BASE, SINK
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.channel_load import ChannelLoad

FULL_FRAMES = {"packet_size": 112, "rate": 112, "buffer": 1e6, "ideal": True, "range": 10}
FRAME = 0.00688  # s of the channel, for each
NO_TOUR = np.zeros((0, 2))


def test_airtime_counts_every_hop_within_two_ranges():
    """In a chain of six, the hops carry 6, 5, ... 1 frames a second. The third hears five."""
    problem = problem_at([(10 * n, 0) for n in range(1, 7)], **FULL_FRAMES)
    load = ChannelLoad.of(schedule(problem, "chain", [Draft(NO_TOUR, np.array([BASE, *range(5)]))]))
    assert load == (pytest.approx(20 * FRAME), 2, 0)


def test_airtime_is_that_of_the_worst_round():
    problem = problem_at([(4, 0), (8, 0)], **FULL_FRAMES)
    drafts = [Draft(NO_TOUR, np.array(hops)) for hops in ([BASE, BASE], [BASE, 0], [BASE, BASE])]
    assert ChannelLoad.of(schedule(problem, "mix", drafts)).airtime == pytest.approx(3 * FRAME)


def uploads(positions, **settings):
    problem = problem_at(positions, **FULL_FRAMES, round_time=1000, **settings)
    draft = Draft(np.array([(90.0, 0)]), np.full(len(positions), SINK))
    return ChannelLoad.of(schedule(problem, "out and back", [draft]))


@pytest.mark.parametrize("sensors", [1, 3])
def test_the_overruns_of_uploads_in_a_row_add_up(sensors):
    late = 1000 * (FRAME - 112 * 8 / 250_000)  # s, and so metres
    assert uploads([(100, 0)] * sensors) == (0, None, pytest.approx(sensors * late / 10, rel=1e-3))


def test_uploads_that_allow_for_the_mac_do_not_overrun():
    assert uploads([(100, 0)] * 3, mac="802.15.4") == (0, None, 0)


def test_a_robot_that_is_planned_to_crawl_does_not_overrun_as_if_at_top_speed():
    fast, slow = uploads([(100, 0)]), uploads([(100, 0)], slowest=True)
    assert slow.overrun == pytest.approx(fast.overrun * 180 / 1000, rel=0.01)

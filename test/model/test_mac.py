import numpy as np
import pytest

import wsn_mobile_sink as wsn
from problems import problem_at, reread
from wsn_mobile_sink.model.mac import HEADROOM, Overheads

MAC = "802.15.4"


def test_a_full_frame_takes_the_standards_time():
    """In µs: back-off, assessment, turnaround, frame, turnaround, acknowledgement, and a space."""
    microseconds = 3.5 * 320 + 128 + 192 + (6 + 127) * 32 + 192 + 11 * 32 + 640
    assert Overheads.ieee_802_15_4(112).airtime * 112 * 32 == pytest.approx(microseconds)


def test_a_packet_that_outgrows_a_frame_pays_for_two():
    assert Overheads.ieee_802_15_4(114) == Overheads.ieee_802_15_4(57)


def test_without_a_mac_every_bit_carries_data():
    problem = problem_at([(9, 0)], link="5:8000,20:800")
    assert problem.link.throughput.tolist() == [1000, 100]
    assert problem.radio.hop_throughput == 31_250


def test_the_headers_cost_energy():
    bare, framed = (problem_at([(9, 0)], packet_size=21, mac=mac).radio for mac in (None, MAC))
    assert framed.send_cost(np.array([81.0])) == pytest.approx(2 * bare.send_cost(np.array([81.0])))
    assert framed.receive_cost == pytest.approx(2 * bare.receive_cost)


@pytest.mark.parametrize("planner", ["auto", "tsp", "css"])
def test_a_plan_has_time_for_every_frame_and_keeps_its_mac_in_its_file(planner):
    settings = {"rate": 112, "packet_size": 112, "round_time": 500, "buffer": 1e6, "mac": MAC}
    plan = reread(wsn.plan(problem_at([(100, 0)], **settings), planner=planner))
    transfers = plan.rounds[0].transfers
    needed = 500 * 0.00688 / (1 - HEADROOM)
    assert (transfers.end - transfers.start).sum() == pytest.approx(needed, rel=1e-4)
    assert plan.problem.settings.mac == MAC
    assert plan.predicted.loss_share == 0

import pytest

import wsn_mobile_sink as wsn
from problems import problem_at, scattered
from wsn_mobile_sink.planners.diagnosis.congestion import congestion_warning

LONG_UPLOAD = {"rate": 500, "buffer": 1e7, "round_time": 1000}


def warning(positions, planner="close-enough", **settings):
    return congestion_warning(wsn.plan(problem_at(positions, **settings), planner=planner))


def test_an_ordinary_field_gets_no_warning():
    assert congestion_warning(wsn.plan(scattered(0, 30, 200), planner="tsp")) is None


def test_long_uploads_are_warned_of_until_the_plan_allows_for_the_mac():
    assert "--mac 802.15.4" in warning([(100, 0)], **LONG_UPLOAD)
    assert warning([(100, 0)], **LONG_UPLOAD, mac="802.15.4") is None


@pytest.mark.parametrize(
    "radio", [{"bit_rate": 5470}, {"bit_rate": 1e6, "rate": 5000}, {"link": "20:250000,90:5470"}]
)
def test_other_radios_get_no_warning(radio):
    assert warning([(200, 0), (5, 0)], **LONG_UPLOAD | radio) is None


@pytest.mark.parametrize("mac", [None, "802.15.4"])
def test_crowded_relays_are_warned_of_by_name(mac):
    text = warning([(15, 0), (30, 0)], "rendezvous", rate=112 * 30, packet_size=112, mac=mac)
    assert "62% of the airtime round sensor 's1'" in text


def test_relays_that_slow_a_long_upload_are_warned_of():
    settings = LONG_UPLOAD | {"rate": 3000, "round_time": 3000, "buffer": 1e8, "mac": "802.15.4"}
    assert "shorter rounds" in warning([(100, 0), (115, 0)], "rendezvous", **settings)


@pytest.mark.parametrize(
    ("max_hops", "remedy"), [(0, "Try less data."), (1, "Try a lower --max-hops, or less data.")]
)
def test_fewer_hops_are_advised_only_if_there_can_be_fewer(max_hops, remedy):
    beside_the_base = [(15, 0), (0, 15)]
    assert warning(beside_the_base, rate=112 * 30, max_hops=max_hops).endswith(remedy)

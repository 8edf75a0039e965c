import numpy as np
import pytest

from fleet_world import sent
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.navigator.traffic.beacon import Activity, Beacon, Precedence
from wsn_mobile_sink.navigator.traffic.neighbours import Neighbours


def eastbound(x):
    path = np.array([(x, 0.0), (x + 50, 0.0)])
    return Beacon("r2", 0.8, path, 1.5, 1.0, Activity.DRIVING, None, Precedence.USUAL, 0.2)


@pytest.mark.parametrize(("x", "has_stopped"), [(5, True), (14, False)])
def test_silence_means_a_stop_only_where_the_robot_would_still_be_heard(x, has_stopped):
    neighbours, here = Neighbours(hearing_range=15), np.zeros(2)
    neighbours.hear(eastbound(x))
    assert neighbours.at(0, here)["r2"].body[-1, 0] == x + 1.5
    assert neighbours.at(2.2, here)["r2"].body[-1, 0] == x + 3.5, "it may have driven on"
    assert [each.activity for each in neighbours.at(4, here).values()] == ["stopped"] * has_stopped
    neighbours.hear(eastbound(x))
    assert neighbours.at(5, here)["r2"].is_moving


@pytest.mark.parametrize(
    "wrong", [{"path": []}, {"path": [[0, float("nan")]]}, {"reach": 1e9}, {"activity": "flying"}]
)
def test_a_malformed_beacon_is_refused(wrong):
    with pytest.raises(InputError, match="is not a beacon"):
        Beacon.from_json(sent(eastbound(0).to_json() | wrong))

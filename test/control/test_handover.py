import numpy as np
import pytest

from problems import problem_at
from wsn_mobile_sink.control.handover import oriented_after
from wsn_mobile_sink.model.plan import SINK
from wsn_mobile_sink.schedule.scheduler import Draft, schedule


@pytest.mark.parametrize(("buffer", "order"), [(400, [0, 1, 2]), (65536, [2, 1, 0])])
def test_a_new_tour_is_turned_to_follow_the_old_one_where_that_matters(buffer, order):
    problem = problem_at([(30, 0), (30, 30), (0, 30)], range=2, buffer=buffer)
    old, new = (
        schedule(problem, "test", [Draft(problem.field.positions[::way], np.full(3, SINK))])
        for way in (1, -1)
    )
    assert oriented_after(old, new).rounds[0].transfers.sensor.tolist() == order
    assert oriented_after(new, new) is new

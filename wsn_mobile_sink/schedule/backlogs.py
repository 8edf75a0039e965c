"""The data that one set of routes leaves in the buffers for the next."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats
from wsn_mobile_sink.model.plan import Round
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.network.routes import Routes


class Timing(Protocol):
    """What `RoundTiming` and `TripTiming` both know of their rounds."""

    problem: Problem
    routes: Routes
    reached: Bools


def backlogs(timings: Sequence[Timing], timed: list[list[Round]], repeats: list[int]) -> Floats:
    """By set of routes and sensor: an upper bound on the extra bytes to upload in each repeat.

    They are the bytes that are still in the buffers when the routes change.
    """
    robot, buffer = timings[0].problem.robot, timings[0].problem.field.buffer
    periods = [
        sum(Trajectory.of(each.waypoints, robot).period for each in group) for group in timed
    ]
    extra, held = np.zeros((len(timings), len(buffer))), np.zeros(len(buffer))
    for number in [*range(len(timings))] * 2:  # the second cycle starts with what the first left
        routes, reached = timings[number].routes, timings[number].reached
        held = np.minimum(routes.gather(held) * routes.stores, buffer)
        extra[number] = held * reached / repeats[number]
        load = routes.flow * routes.stores * periods[number]
        held = np.where(reached, load, held + load * repeats[number])
    return extra

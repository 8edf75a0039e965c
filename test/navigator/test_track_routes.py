"""On random networks, with random events, the robot keeps to the tracks and gets home."""

import math
from dataclasses import replace

import numpy as np
import pytest

from track_fields import Rules, random_network
from track_missions import BRISK, Direct, UnderNav2
from wsn_mobile_sink.control.messages import Closure, State
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.navigator.mission import Mission
from wsn_mobile_sink.navigator.route import Target
from wsn_mobile_sink.navigator.router import Router


def small_network(seed, scale=0.15):
    """`random_network`, shrunk so that a round is short, and with a sensor beside some tracks."""
    drawn = random_network(
        seed, junctions=9, sensors=3, attributes={"range": 3.0}, ideal=False, **BRISK
    )
    field, rng = drawn.field, np.random.default_rng(seed)
    nodes = (field.tracks.nodes - field.depot) * scale
    tracks = replace(field.tracks, nodes=nodes, speed=np.maximum(field.tracks.speed, 0.6))
    positions = tracks.lines[rng.choice(len(tracks), 3)].mean(axis=1) + rng.normal(0, 0.7, (3, 2))
    return Problem(
        replace(field, tracks=tracks, positions=positions, base=np.zeros(2)), drawn.settings
    )


@pytest.mark.parametrize("seed", range(20))
def test_a_route_from_a_blockage_backs_away_and_then_keeps_every_rule(seed):
    problem, rng = random_network(seed, ideal=False), np.random.default_rng(seed)
    tracks, depot = problem.field.tracks, problem.field.depot
    for segment in rng.choice(np.flatnonzero(~tracks.closed), 3):
        start, end = tracks.lines[segment]
        heading = math.atan2(*(end - start)[::-1])
        pose = Pose(*(start + rng.uniform(0.2, 0.8) * (end - start)), heading)
        router = Router(problem, reverse_speed=0.3)
        router.close((Closure(*pose.advanced(0.5, 0.0)),))
        route = router.route(pose, Target(depot))
        assert (route is None) == (router.way_out(pose) is None)
        if route is not None:
            backing, *onward = route.stages
            points = backing.waypoints.points
            assert backing.reverse
            assert pose.to_local(Pose(*points[1], 0.0))[0] < 0
            for stage in onward:
                assert not stage.reverse
                assert stage.waypoints.points[0] == pytest.approx(points[-1])
                Rules(router.problem).check(stage.waypoints.points, stage.waypoints.speed)
            assert route.stages[-1].waypoints.points[-1] == pytest.approx(depot)


@pytest.mark.parametrize("seed", range(1, 4))
def test_whatever_happens_it_keeps_to_the_tracks_and_ends_at_the_base(seed):
    rng = np.random.default_rng(seed)
    world = (Direct, UnderNav2)[seed % 2](small_network(seed), weak_sensors=0.4, weak_range=0.5)

    def fell_tree():
        world.trees.append(world.drive.pose.advanced(2.5, 0.0)[:2])

    def go_home():
        world.loop.command(Mission.return_to_base)

    def restart():
        world.timed_plan = world.latest_plan
        world.start_navigator()

    for event in [fell_tree, *rng.choice([fell_tree, go_home, restart], 2)]:
        world.run_for(rng.uniform(4, 20))
        event()
    world.run_for(15)
    go_home()
    world.drive_until(lambda: world.status.state == State.PARKED or world.is_stranded)
    if world.is_stranded:
        world.trees.clear()
        world.loop.command(Mission.open_tracks)
        world.run_for(1)
        world.drive_until(lambda: world.status.state == State.PARKED)
    assert math.dist(world.place, (0, 0)) <= 1
    world.assert_kept_to_the_tracks(within=0.4)

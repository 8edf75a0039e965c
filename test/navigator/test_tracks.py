"""Whole missions on tracks, through the control loop, with both drivers."""

import math

import numpy as np
import pytest

from track_fields import on_tracks
from track_missions import (
    BRISK,
    DRIVERS,
    LENGTH,
    SPACING,
    Direct,
    UnderNav2,
    shifted,
    small_vineyard,
)
from wsn_mobile_sink.control.messages import ERROR, OK, WARN, State
from wsn_mobile_sink.navigator.mission import Mission

ON_THE_ROWS = [(1.2, 14.0), (3.6, 8.0)]


def in_a_lane(kind, depth=6.0, problem=None, **options):
    """The robot is so many metres up the first lane that it drives north."""
    world = kind(problem or small_vineyard(ON_THE_ROWS, range=2.2), **options)
    world.drive_until(lambda: world.place[1] > depth)
    return world


def fell_tree(world, ahead=4.0):
    world.trees.append(world.drive.pose.advanced(ahead, 0.0)[:2])


def collected(world):
    return world.field.sensors.ledger.collected


@pytest.mark.parametrize(("kind", "replanning"), [(Direct, False), (UnderNav2, True)])
def test_it_backs_out_of_a_blocked_lane_and_serves_every_sensor_from_the_others(kind, replanning):
    world = in_a_lane(kind, depth=1.0, replanning=replanning)
    lane = round(world.place[0] / SPACING)
    fell_tree(world, 3.0)
    world.finish_round()
    assert 2.5 < world.metres_reversed < 4
    assert collected(world).all()
    level, message, values = world.loop.diagnose()
    assert (level, message[:23], len(values["closed"])) == (WARN, "The track is closed at ", 1)
    closed = world.plans[-1].problem.field.tracks.closed
    assert np.flatnonzero(closed).tolist() == [lane] * replanning

    reversed_so_far, before = world.metres_reversed, collected(world).copy()
    world.drive_until(lambda: (collected(world) > before).all())
    assert world.metres_reversed == reversed_so_far
    world.assert_kept_to_the_tracks()


@DRIVERS
def test_a_navigator_that_restarts_while_backing_out_goes_on_backing_out(kind):
    world = in_a_lane(kind, depth=3.0)
    fell_tree(world)
    world.drive_until(lambda: world.drive.velocity.forward < 0)
    world.run_for(5)
    closed, farthest, since = world.status.closed, world.place, len(world.trail)
    world.timed_plan = world.field.poller.plan if kind is Direct else world.latest_plan
    world.start_navigator()
    world.drive_until(lambda: world.place[1] < 0.5)
    world.run_for(4)
    assert world.status.closed == closed
    assert max(y for x, y in world.trail[since:] if abs(x - farthest[0]) < 1) <= farthest[1] + 0.01
    world.assert_kept_to_the_tracks()


def test_a_field_node_that_restarts_still_plans_without_the_lane(tmp_path):
    world = in_a_lane(Direct, store=str(tmp_path / "store.db"))
    fell_tree(world)
    world.drive_until(lambda: len(world.plans) > 1)
    world.service.close()
    world.start_service()
    assert world.service.replan_trigger.problem.field.tracks.closed.sum() == 1
    assert world.field.uploads().status.closed == world.status.closed
    assert not world.service.review(world.time)


def test_with_a_tree_at_either_end_it_stands_and_says_so_until_the_operator_opens_the_lane():
    world = in_a_lane(Direct)
    fell_tree(world, 3.0)
    fell_tree(world, -2.0)
    world.drive_until(lambda: world.is_stranded)
    world.run_for(5)
    assert (world.loop.diagnose()[0], world.status.state) == (ERROR, State.WAITING)
    assert world.drive.velocity == (0, 0)

    world.trees.clear()
    world.loop.command(Mission.open_tracks)
    world.drive_until(lambda: world.place[1] > LENGTH / 2)
    assert world.status.closed == ()
    assert not world.plans[-1].problem.field.tracks.closed.any()
    world.assert_kept_to_the_tracks()


def test_nav2_with_no_controller_for_reversing_does_not_turn_in_the_lane_instead():
    world = in_a_lane(UnderNav2, reverse_controller_id="")
    fell_tree(world)
    world.drive_until(lambda: world.status.stopped)
    world.run_for(5)
    assert "no way to the base" in world.status.stopped
    world.assert_kept_to_the_tracks()


@pytest.mark.parametrize("reverse_speed", [0.3, 0.0])
def test_where_it_may_turn_a_sensor_beyond_the_tree_is_served_from_the_other_end(reverse_speed):
    ring = [(0, 0), (20, 0), (20, 8), (0, 8)]
    problem = on_tracks(ring, [(0, 1), (1, 2), (2, 3), (3, 0)], [(14, -1)], range=2.2, **BRISK)
    world = Direct(problem, reverse_speed=reverse_speed)
    world.trees.append((7.0, 0.0))
    world.drive_until(lambda: collected(world).all())
    assert not world.status.rounds_done
    assert world.metres_reversed < 3.1
    tracks = world.plans[-1].problem.field.tracks
    assert tracks.lengths[tracks.closed].sum() == pytest.approx(6)
    world.assert_kept_to_the_tracks()


@pytest.mark.parametrize(
    ("kind", "depth", "backs_out"), [(UnderNav2, 2.0, True), (Direct, 12.0, False)]
)
def test_with_a_low_battery_it_backs_out_of_a_lanes_mouth_or_else_drives_through(
    kind, depth, backs_out
):
    world = in_a_lane(kind, depth)
    world.loop.hear_battery(0.05)
    world.drive_until(lambda: math.dist(world.place, world.problem.field.depot) < 0.5)
    assert world.status.state == State.CHARGING
    assert (world.metres_reversed > 1) == backs_out
    assert (max(y for _, y in world.trail) < LENGTH - 1) == backs_out
    world.assert_kept_to_the_tracks()


def test_the_way_home_keeps_to_one_way_lanes_and_to_their_speed():
    columns = {"oneway": np.arange(8) < 2, "speed": np.where(np.arange(8) == 2, 0.6, np.inf)}
    world = in_a_lane(Direct, 2.0, small_vineyard(ON_THE_ROWS, columns=columns, range=2.2))
    world.loop.command(Mission.return_to_base)
    world.run_until(State.PARKED, within=200)
    assert not world.metres_reversed
    world.assert_kept_to_the_tracks()


def test_it_closes_in_on_a_weak_sensor_by_another_lane():
    problem = small_vineyard([(3.9, 10.0), (-1.0, 17.0)], range=6.0, buffer=1e6)
    world = UnderNav2(problem, weak_sensors=1.0, weak_range=0.3, replanning=False)
    world.finish_round()
    assert collected(world).all()
    assert min(math.dist(place, (4.8, 10.0)) for place in world.trail) < 2
    world.assert_kept_to_the_tracks()


@pytest.mark.parametrize(("kind", "jump"), [(UnderNav2, (0.6, -2.5)), (Direct, (SPACING, 0.0))])
def test_after_a_jump_of_the_pose_it_finds_its_tour_along_the_lanes(kind, jump):
    """The robot is where its pose says, as when a drifted pose is corrected."""
    world = in_a_lane(kind)
    world.drive.pose = shifted(world.drive.pose, *jump)
    world.drive_until(lambda: collected(world).all())
    assert not world.status.rounds_done
    assert not world.status.closed
    world.assert_kept_to_the_tracks(within=0.65)


@DRIVERS
def test_a_robot_that_slides_towards_a_row_is_stopped_short_of_it(kind):
    world = in_a_lane(kind)
    lane, world.slide = world.place[0], (0.7, 0.0)
    world.drive_until(lambda: not world.drive.velocity.forward, within=10)
    assert world.place[0] - lane < SPACING / 2 - 0.3


def test_with_a_noisy_pose_it_still_knows_which_side_of_the_tree_it_is_on():
    world = in_a_lane(Direct, depth=3.0)
    world.noise = 0.1
    fell_tree(world)
    world.drive_until(lambda: world.place[1] < 0.5)
    assert len(world.status.closed) == 1
    world.assert_kept_to_the_tracks(within=0.4)


def test_a_robot_that_is_shut_in_at_the_base_waits_there_and_then_tries_again():
    world = Direct(small_vineyard(ON_THE_ROWS, range=2.2), reopen_after=40)
    world.trees.append((0.0, -1.2))
    world.run_for(35)
    assert world.loop.diagnose()[0] != OK
    assert world.status.rounds_done <= 2
    world.trees.clear()
    world.drive_until(lambda: collected(world).all())


def test_a_tree_on_a_junction_closes_its_branches_one_by_one():
    world = in_a_lane(Direct, depth=15.0)
    world.trees.append((round(world.place[0] / SPACING) * SPACING, LENGTH))
    world.loop.command(Mission.return_to_base)
    world.run_until(State.PARKED, within=300)
    world.assert_kept_to_the_tracks()


@pytest.mark.parametrize(("offset", "cause"), [(1.2, "in a row"), (-9.0, "from any track")])
def test_a_pose_that_is_off_the_tracks_stops_the_robot(offset, cause):
    world = in_a_lane(Direct)
    world.offset = (offset - world.place[0], 0.0)
    world.run_for(10)
    assert cause in world.status.stopped
    world.assert_kept_to_the_tracks()


def test_a_pose_that_freezes_is_not_driven_on_for_much_more_than_a_metre():
    class Frozen(Direct):
        held = None

        @property
        def located(self):
            return self.held or self.drive.pose

    world = in_a_lane(Frozen)
    world.held = world.drive.pose
    world.run_for(20)
    assert "frozen" in world.status.stopped
    assert max(math.dist(place, world.held[:2]) for place in world.trail[-200:]) < 1.2

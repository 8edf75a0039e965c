"""A robot that leaves its path with no jump in its pose."""

import math

import pytest
import shapely

from faulty_robot import DRIVERS, Direct, UnderNav2, box, tour
from problems import line_through
from wsn_mobile_sink.control.messages import State

POND = box(6, 0.7, 25, 8)


@DRIVERS
@pytest.mark.parametrize("twist", [-1.2, 1.2, math.pi])
def test_a_wrong_heading_takes_the_robot_neither_into_a_pond_nor_out_of_the_field(kind, twist):
    site = box(-3, -3, 33, 12)
    robot = kind(tour((30, 0), obstacles=[POND], boundary=site))
    robot.run_for(12)
    robot.twist = twist
    robot.run_for(50)
    assert robot.distance_from(*POND) > 0
    assert shapely.Polygon(site).contains(line_through(robot.trail))


@DRIVERS
def test_a_robot_that_drives_backwards_gives_up_and_says_so(kind):
    robot = kind(tour((8, 0)), twist=math.pi)
    robot.run_for(60)
    assert "keeps leaving its path" in robot.stopped
    assert math.hypot(*robot.place) < 3 * robot.loop._driver.leeway + 2
    robot.twist = 0.0
    robot.resume()
    robot.finish()


@DRIVERS
def test_a_robot_that_is_driven_by_hand_in_a_pause_goes_back_round_a_pond(kind):
    robot = kind(tour((30, 0), obstacles=[POND]))
    robot.run_for(15)
    robot.mission.pause()
    robot.run_for(3)
    for _ in range(100):
        robot.push(0.1j)
        robot.step()
    robot.trail.clear()
    robot.resume()
    robot.run_for(5)
    assert robot.mission.status.state == State.DRIVING
    assert robot.finish().distance_from(*POND) > 0.3


@DRIVERS
def test_a_robot_just_beyond_a_fence_is_not_steered_back_through_it(kind):
    fence = box(6, 0.6, 25, 0.62)
    robot = kind(tour((30, 0), obstacles=[fence]))
    robot.run_for(15)
    robot.mission.pause()
    robot.run_for(3)
    for _ in range(19):
        robot.push(0.05j)
        robot.step()
    robot.trail.clear()
    robot.resume()
    assert robot.finish().distance_from(*fence) > 0.1


def test_a_robot_that_slides_towards_a_pond_stops_short_of_it():
    robot = Direct(tour((30, 0), obstacles=[POND]))
    robot.run_for(12)
    robot.slide = 0.5j
    robot.drive_until(lambda: robot.command.forward == 0, within=2)
    assert robot.distance_from(*POND) > 0.2


def test_no_way_round_a_rock_grazes_a_pond():
    pond = box(5, 2.2, 15, 6)
    robot = UnderNav2(tour((20, 0), obstacles=[pond]), rock=((10, 0), 0.8))
    robot.run_for(40)
    assert robot.distance_from(*pond) > 0.3


def test_a_robot_that_is_paused_just_before_a_bend_brakes_along_its_path():
    corners = [(12, 0), (22, 3)]
    robot = Direct(tour(*corners, speed=2)).reach_top_speed()
    robot.drive_until(lambda: robot.place[0] > 10.5)
    robot.mission.pause()
    robot.run_for(5)
    assert robot.place[0] > 13
    assert line_through(corners).distance(shapely.Point(robot.place)) < 0.1

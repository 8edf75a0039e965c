import math
from dataclasses import replace

import numpy as np
import pytest
from visualization_msgs.msg import Marker

from drawn_ground import every_kind_of_line
from problems import problem_at
from wsn_mobile_sink.control.messages import ERROR, Status
from wsn_mobile_sink.formats.rviz.colours import robot_colour
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.nodes.display.canvas import Canvas
from wsn_mobile_sink.nodes.display.plan_markers import ground_markers, notice_marker
from wsn_mobile_sink.nodes.display.robot_markers import TRAIL_POINTS, UPLOAD_SHOWN, RobotMarkers
from wsn_mobile_sink.nodes.display.sensor_markers import LossMarkers, label_markers

TRIANGLE = np.array([[0.0, 0], [1, 0], [0, 1]])


def canvas_for(side=100, **changes):
    field = problem_at([(side, 0), (side, side), (0, side)]).field
    return Canvas("map", replace(field, **changes))


def by_name(markers):
    return {marker.ns: marker for marker in markers}


def places(marker):
    return np.array([(point.x, point.y) for point in marker.points])


@pytest.mark.parametrize("side", [20, 5000])
def test_the_robot_is_a_large_arrow_where_it_is_with_no_need_of_tf(side):
    canvas = canvas_for(side, datum=np.array([3.0, 4.0]))
    robot = RobotMarkers(canvas)
    robot.see(0, Pose(13, 14, math.pi / 2), None)
    arrow = by_name(robot.draw(0, Status()))["robot"]
    assert (arrow.header.frame_id, arrow.header.stamp.sec) == ("map", 0)
    assert arrow.scale.x == pytest.approx(1)
    corners = places(arrow)
    assert side / 25 < np.ptp(corners[:, 1]) < side / 15
    assert corners[corners[:, 1].argmax(), 0] == pytest.approx(10)


def test_the_trail_ends_at_the_robot_and_stays_short():
    robot = RobotMarkers(canvas_for())
    for x in np.arange(0, 500, 0.1):
        robot.see(0, Pose(x, 0, 0), None)
    trail = by_name(robot.draw(0, Status()))["trail"]
    assert len(trail.points) == len(trail.colors) == TRAIL_POINTS
    assert places(trail)[-1] == pytest.approx([499.9, 0])


def test_an_upload_between_two_pictures_is_shown_for_a_while():
    robot, driving = RobotMarkers(canvas_for()), Status(state="driving")
    robot.see(10.0, Pose(95, 90, 0), 1)
    robot.see(10.01, Pose(96, 90, 0), None)
    soon, later = (by_name(robot.draw(10 + wait, driving)) for wait in (0.1, 2 * UPLOAD_SHOWN))
    assert places(soon["uploads"])[:2].tolist() == [[100, 100], [95, 90]]
    assert soon["status"].text == "Round 1: driving, hearing s2"
    assert (later["uploads"].action, later["status"].text) == (Marker.DELETE, "Round 1: driving")


def test_the_status_says_why_the_robot_is_missing_or_stands():
    robot = RobotMarkers(canvas_for())
    assert by_name(robot.draw(0, Status()))["robot"].action == Marker.DELETE
    assert "No pose" in by_name(robot.draw(0, Status()))["status"].text
    assert by_name(robot.draw(0, Status(stopped="It jumped")))["status"].text == "It jumped"


def test_a_fleets_robot_has_its_colour_and_its_name_goes_with_it():
    fleet, drawn = ["r1", "r2"], []
    for name, x in zip(fleet, (20, 80), strict=True):
        robot = RobotMarkers(canvas_for(), name, robot_colour(name, fleet))
        robot.see(0, Pose(x, 50, 0), None)
        markers = by_name(robot.draw(0, Status(state="driving")))
        arrow, label = markers["robot"], markers["status"]
        assert (label.text, label.pose.position.x) == (f"{name}\nRound 1: driving", x)
        assert 40 < label.pose.position.y < places(arrow)[:, 1].min()
        drawn.append(label.color)
        assert arrow.colors[0] == label.color
    assert drawn[0] != drawn[1]


def test_a_full_ball_is_red_a_silent_one_grey_and_a_loss_has_a_cross():
    lost, silent = np.array([False, True, False]), np.array([False, False, True])
    drawn = by_name(LossMarkers(canvas_for()).draw(np.array([0, 1, 1.0]), lost, silent, "lost 5%"))
    empty, full, grey = ((each.r, each.g, each.b) for each in drawn["fill"].colors)
    assert empty[1] > 3 * empty[0]
    assert full[0] > 5 * max(full[1:])
    assert np.ptp(grey) < 0.1
    assert places(drawn["lost"]).mean(axis=0) == pytest.approx([100, 100])
    assert drawn["loss"].color.g < 0.5


def test_the_ground_has_every_ring_and_the_depot():
    pond, fence = Area(50 + TRIANGLE), Area(300 * TRIANGLE - 5, holes=(20 + TRIANGLE,))
    canvas = canvas_for(obstacles=(pond,), boundary=fence, own_depot=np.array([9.0, 9.0]))
    drawn = by_name(ground_markers(canvas))
    assert [len(drawn[name].points) for name in ("obstacles", "boundary", "base")] == [6, 12, 2]
    assert {"base", "depot"} < {marker.text for marker in label_markers(canvas)}


def test_text_is_what_rviz_can_draw():
    canvas = canvas_for(ids=("Bøk", "é", " "))
    markers = [*label_markers(canvas), notice_marker(canvas, ERROR, "Too far, by 5 m². " * 99)]
    assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
    texts = [each.text for each in markers if each.action == Marker.ADD]
    assert len(texts) == 6
    assert all(text.isascii() and text.strip() for text in texts)
    assert texts[-1].count("\n") == 3


def test_rows_and_each_kind_of_track_have_their_own_colour_and_one_way_tracks_an_arrow():
    drawn = by_name(ground_markers(canvas_for(**every_kind_of_line())))
    markers = [drawn[name] for name in ("rows", "tracks", "oneway_tracks", "closed_tracks")]
    assert [marker.points[0].y for marker in markers] == [20, 40, 60, 80]
    assert len({(marker.color.r, marker.color.g) for marker in markers}) == 4
    tips, barbs = places(drawn["oneway_tracks"])[2:, 0].reshape(2, 2).T
    assert (barbs < tips).all()

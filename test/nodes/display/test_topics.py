"""What the running nodes send to rviz."""

import json

import pytest
from nav_msgs.msg import Path
from std_msgs.msg import String
from visualization_msgs.msg import Marker, MarkerArray

from problems import problem_at
from ros_world import ros_world
from wsn_mobile_sink.control.messages import Status
from wsn_mobile_sink.formats.plan.plan_file import problem_to_json
from wsn_mobile_sink.nodes.common.base import latched
from wsn_mobile_sink.nodes.common.messages import point
from wsn_mobile_sink.nodes.display import marker_topic
from wsn_mobile_sink.nodes.display.marker_topic import BANDWIDTH, MarkerTopic


@pytest.fixture
def world():
    with ros_world() as both:
        yield both


def drawn(arrays):
    """The markers of the latest message that draw something, by namespace."""
    markers = arrays[-1].markers if arrays else []
    return {marker.ns: marker for marker in markers if marker.action == Marker.ADD}


def test_after_a_reset_everything_comes_again_but_the_tour_topic_is_not_repeated(world, tmp_path):
    nodes, probe = world
    (tmp_path / "field.csv").write_text("id,x,y\nbase,0,0\noak,12,0\n")
    nodes.start("sensor_field", {"field": str(tmp_path / "field.csv"), "range": 3})
    nodes.start("planner", {"planner": "tsp"})
    nodes.start("builtin_robot", {})
    wanted = {"plan": "tour", "label": "labels", "loss": "fill", "robot": "robot"}
    heard = {name: probe.listen(f"{topic}_markers", MarkerArray) for topic, name in wanted.items()}
    tours = probe.listen("tour", Path)
    for _ in range(3):
        probe.until(lambda: tours and all(name in drawn(got) for name, got in heard.items()))
        for got in heard.values():  # as rviz does, which keeps its subscriptions
            got.clear()
    assert len(tours) == 1


def test_the_planner_shows_a_refusal_and_the_round_that_the_robot_drives(world):
    nodes, probe = world
    nodes.start("planner", {})
    markers, tours = probe.listen("plan_markers", MarkerArray), probe.listen("tour", Path)
    plans = probe.listen("plan")
    fields, navigator = (
        probe.node.create_publisher(String, topic, latched()) for topic in ("field", "status")
    )

    def send(x, **settings):
        problem = problem_at([(x, 0)], planner="tsp", range=1, **settings)
        fields.publish(String(data=json.dumps(problem_to_json(problem))))

    def notice():
        return drawn(markers).get("notice", Marker()).text

    def reach(points):
        return round(max(each.x for each in points), -1)

    send(30, max_length=5)
    probe.until(lambda: "length" in notice())
    assert drawn(markers).keys() == {"base", "notice"}

    send(30)
    probe.until(lambda: plans and tours and navigator.get_subscription_count())
    driving = Status(state="driving", plan=plans[0]["id"], progress=1.0)
    navigator.publish(String(data=json.dumps(driving.to_json())))
    navigator.wait_for_all_acked()
    probe.call("replan")  # the planner's one thread has then had the status too
    send(60)
    probe.until(lambda: "A new plan starts" in notice())
    assert reach(drawn(markers)["tour"].points) == 30

    probe.node.destroy_publisher(navigator)
    probe.until(lambda: reach([each.pose.position for each in tours[-1].poses]) == 60)
    probe.until(lambda: reach(drawn(markers)["tour"].points) == 60)


def test_nothing_is_drawn_for_nobody_and_large_markers_are_drawn_seldom(world, monkeypatch):
    _, probe = world
    now, drawings = [1000.0], []
    monkeypatch.setattr(marker_topic, "monotonic", lambda: now[0])
    topic, large = MarkerTopic(probe.node, "large"), Marker(points=[point(0, 0)] * 20_000)

    def draw():
        drawings.append(now[0])
        return [large]

    topic.stream(draw)
    assert drawings == []
    probe.listen("large", MarkerArray)
    probe.until(lambda: topic.stream(draw) or drawings)
    for _ in range(100):
        now[0] += 0.1
        topic.stream(draw)
    assert len(drawings) == pytest.approx(10 * BANDWIDTH / (24 * 20_000), abs=1.5)

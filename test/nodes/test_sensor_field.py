"""The nodes with real sensors, with a field that changes, and killed as they work."""

import json
import resource
import signal
from contextlib import ExitStack, closing

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PointStamped
from rclpy.duration import Duration
from std_msgs.msg import Float64, String
from visualization_msgs.msg import MarkerArray

from problems import problem_at
from real_links import Mosquitto, example_sensors, stored, uplink
from ros_world import PATIENCE, ros_world
from wsn_mobile_sink.control.messages import ERROR, OK, WARN
from wsn_mobile_sink.formats.plan.plan_file import plan_to_json, problem_to_json
from wsn_mobile_sink.nodes.common.base import latched
from wsn_mobile_sink.nodes.common.messages import point
from wsn_mobile_sink.planners.registry import make_plan

NIMBLE = {"speed": 2, "acceleration": 2, "turn_rate": 3}  # for short rounds
STEPPED = NIMBLE | {"use_sim_time": True, "lockstep": True}


@pytest.fixture
def field(tmp_path):
    (tmp_path / "field.csv").write_text("id,x,y\nbase,100,0\nnear,112,0\nfar/1,112,9\n")
    return {"field": tmp_path / "field.csv", "store": tmp_path / "store.db", "range": 3} | NIMBLE


@pytest.fixture
def world():
    with ros_world() as both:
        yield both


def diagnosis(probe, node, level, words):
    if "/diagnostics" not in probe.heard:
        probe.listen("/diagnostics", DiagnosticArray, 10)
    heard = probe.heard["/diagnostics"]
    heard.clear()

    def found():
        statuses = [status for array in heard for status in array.status]
        return [s for s in statuses if (s.name, s.level) == (node, level) and words in s.message]

    return probe.until(found)[-1]


@pytest.mark.parametrize("source", ["mqtt", "serial"])
def test_after_two_rounds_every_reading_is_in_the_store_or_in_its_sensor(
    world, field, tmp_path, source
):
    nodes, probe = world
    with ExitStack() as stack:
        if source == "mqtt":
            broker = stack.enter_context(closing(Mosquitto(tmp_path)))
            address, link = f"127.0.0.1:{broker.port}", {"mqtt_url": broker.url}
        else:
            address, link = tmp_path / "gateway", {"serial_port": tmp_path / "gateway"}
        sensors = example_sensors("near", "far/1", f"--{source}", address, "--period", 0.1)
        end = stack.enter_context(sensors)
        readings, rounds = probe.listen("readings", qos=1000), probe.listen("rounds")
        real = {"source": source, "packet_size": 1, "rate": 10, "use_sim_time": True}
        # On a busy machine the sped-up clock makes the radio seem slow, and a new plan for such a
        # radio would dwell for hours.
        nodes.start("sensor_field", field | link | real | {"replanning": False})
        nodes.start("planner", {"planner": "tsp"})
        diagnosis(probe, "/wsn/sensor_field", OK, "Collected 0 B")  # none is sent unasked
        nodes.start("navigator", {"use_sim_time": True, "rounds": 2, "upload_timeout": 60})
        nodes.start("builtin_robot", NIMBLE | {"speedup": 8})
        probe.until(lambda: rounds and rounds[-1]["rounds"] == 2)
        account, kept = end(), stored(field["store"])

    made = {(name, seq) for name, count in account["made"].items() for seq in range(count)}
    assert len(set(kept)) == len(kept)
    assert set(kept) | set(map(tuple, account["held"])) == made
    assert len(kept) > len(made) / 2
    assert {each["sensor"] for each in readings} == {"near", "far/1"}
    assert list(readings[0]) == ["sensor", "seq", "time", "temp"]


def test_a_disk_that_fills_is_an_error_until_there_is_room(world, field, tmp_path):
    nodes, probe = world
    with closing(Mosquitto(tmp_path)) as broker:
        node = nodes.start("sensor_field", field | {"source": "mqtt", "mqtt_url": broker.url})
        diagnosis(probe, "/wsn/sensor_field", OK, "Collected")
        usual = resource.prlimit(node.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(node.pid, resource.RLIMIT_FSIZE, (4096, usual[1]))
        broker.publish([("wsn/near/up", uplink(seq)) for seq in range(100)])
        diagnosis(probe, "/wsn/sensor_field", ERROR, "none is acknowledged")
        assert not stored(field["store"])
        resource.prlimit(node.pid, resource.RLIMIT_FSIZE, usual)
        status = diagnosis(probe, "/wsn/sensor_field", OK, "13.1 KiB")
        assert {each.key: each.value for each in status.values}["readings"] == "100"


def test_a_click_changes_the_plan_and_the_mission_outlives_its_nodes(world, field):
    nodes, probe = world
    parameters = {
        "sensor_field": STEPPED | field,
        "planner": {"use_sim_time": True, "planner": "tsp"},
        "navigator": STEPPED,
        "builtin_robot": NIMBLE | {"lockstep": True, "speedup": 20},
    }
    for node, given in parameters.items():
        nodes.start(node, given)
    plans, status = probe.listen("plan", qos=latched(10)), probe.listen("status")
    rounds = probe.listen("rounds", qos=latched(100))
    clicks = probe.node.create_publisher(PointStamped, "/clicked_point", 1)
    probe.until(lambda: rounds and status and clicks.get_subscription_count())
    clicks.publish(PointStamped(point=point(11, 7)))
    probe.until(lambda: len(plans) == 2 and status[-1]["plan"] == plans[1]["id"])
    assert [sensor["rate"] for sensor in plans[1]["field"]["sensors"]] == [2, 10]

    first = len(rounds) + 1
    for node in ("sensor_field", "planner", "navigator"):
        status.clear()
        probe.until(lambda: status and 2 < (status[-1]["progress"] or 0) < 9)
        nodes.stop(node, by=signal.SIGKILL)
        nodes.start(node, parameters[node])
        broken = status[-1]["rounds_done"]
        probe.until(lambda: rounds[-1]["rounds"] > broken)  # noqa: B023
    probe.until(lambda: len(plans) == 3 and len(rounds) > first)

    assert plans[2] == plans[1]
    assert [each["rounds"] for each in rounds] == list(range(1, len(rounds) + 1))
    later = rounds[first:]
    assert later[-1]["made"] - rounds[first - 1]["made"] == pytest.approx(
        12 * sum(each["period"] for each in later), abs=12 * 0.5
    )
    for each in later:
        assert each["made"] == pytest.approx(each["collected"] + each["stored"])
        assert each["stored"] < 12 * each["period"]
        assert each["length"] == pytest.approx(rounds[0]["length"], rel=0.1)


def test_a_new_planner_stands_by_the_known_plan_and_a_failed_replan_keeps_it(world):
    nodes, probe = world
    problem = problem_at([(9, 0)], planner="tsp", range=1, max_length=40)
    known = plan_to_json(make_plan(problem)) | {"id": "as a search with a time limit left it"}
    outputs = {
        topic: probe.node.create_publisher(String, topic, latched())
        for topic in ("known_plan", "field")
    }
    outputs["known_plan"].publish(String(data=json.dumps(known)))
    nodes.start("planner", {})
    diagnosis(probe, "/wsn/planner", WARN, "Waiting for a field")
    probe.until(outputs["known_plan"].get_subscription_count)
    assert outputs["known_plan"].wait_for_all_acked(Duration(seconds=PATIENCE))
    outputs["field"].publish(String(data=json.dumps(problem_to_json(problem))))
    plans = probe.listen("plan")
    probe.until(lambda: plans)
    too_far = problem_at([(90, 0)], planner="tsp", range=1, max_length=40)
    outputs["field"].publish(String(data=json.dumps(problem_to_json(too_far))))
    diagnosis(probe, "/wsn/planner", WARN, "The old plan stands. tsp cannot keep to a limit")
    assert [plan["id"] for plan in plans] == [known["id"]]


def test_in_a_field_that_fades_the_nodes_learn_the_coverage_show_it_and_plan_again(world, field):
    nodes, probe = world
    weak = {"range": 8, "weak_sensors": 1, "weak_range": 0.3}
    maps = probe.listen("coverage_markers", MarkerArray)
    certain, rounds = probe.listen("certain_loss", Float64), probe.listen("rounds", qos=latched(10))
    nodes.start("sensor_field", STEPPED | field | weak)
    nodes.start("planner", {"use_sim_time": True, "max_hops": 0})
    nodes.start("navigator", STEPPED | {"rounds": 3})
    nodes.start("builtin_robot", NIMBLE | {"lockstep": True})
    probe.until(lambda: len(rounds) == 3 and maps and certain)
    assert rounds[2]["plan"] != rounds[0]["plan"]
    assert rounds[2]["period"] < rounds[0]["period"]
    assert rounds[2]["collected"] > rounds[2]["stored"]
    assert (rounds[2]["lost"], certain[-1].data) == (0, 0)
    assert any(marker.points for marker in maps[-1].markers)

"""Both launch files, the world and the doctor with a fleet."""

import math
from xml.etree import ElementTree

import pytest

from launched import BRIDGED, Launched
from wsn_mobile_sink.cli.main import main
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.nodes.bringup.programs import GAZEBO, SUPERVISOR

NAMES = ("ground", "slow")  # the first is also the name of a part of every world


@pytest.fixture
def fleet(tmp_path):
    field, table = tmp_path / "field.csv", tmp_path / "robots.csv"
    field.write_text("id,x,y\nbase,100,100\na,110,108\nb,110,92\n")
    table.write_text("name,speed,run_time\nground,1.5,\nslow,0.5,1h\n")
    return {"field": field, "fleet": table}


def place_of(element):
    return [float(word) for word in element.findtext("pose").split()[:2]]


def topics_of(displays):
    nested = (topics_of(each["Displays"]) for each in displays if "Displays" in each)
    return {each["Topic"]["Value"] for each in displays if "Topic" in each}.union(*nested)


def test_each_robot_has_its_own_topics_nav2_tf_and_limits(tmp_path, fleet):
    sim = Launched(tmp_path, **fleet)
    for name, speed in zip(NAMES, (1.5, 0.5), strict=True):
        model, controller = sim.model_of(name), sim.nav2("controller_server", name)
        kinds = ("topic", "odom_topic", "tf_topic")
        topics = {each.text for kind in kinds for each in model.iter(kind)}
        assert topics == {f"/{name}/{row['topic_name']}" for row in BRIDGED}
        scan = sim.nav2("local_costmap", name)["obstacle_layer"]["scan"]["topic"]
        gate, navigator = sim.options(f"{name}.gate"), sim.options(f"{name}.navigator")
        assert {controller["odom_topic"], scan, gate.cmd_vel_topic} < topics
        assert controller["speed_limit_topic"] == f"{navigator.nav2_namespace}/speed_limit"
        assert navigator.base_frame == model.findtext(".//robot_base_frame")
        assert float(model.findtext(".//max_linear_velocity")) == speed
        assert controller["FollowPath"]["desired_linear_vel"] == speed
        assert sim.programs[f"{name}.navigator"].parameters["speed"] == speed
        assert sim.programs[f"{name}.parameter_bridge"].parameters["expand_gz_topic_names"]
    for each in (each for each in sim.bringup.programs if each.robot):
        assert each.namespace.removesuffix("/wsn") == f"/{each.robot}"
        assert dict(each.remappings)["/tf"] == f"/{each.robot}/tf"
    shared = {label for label, each in sim.programs.items() if not each.robot}
    assert shared == {"clock_bridge", "sensor_field", "planner", "rviz2"}
    assert sim.commands[SUPERVISOR][-3:] == ("--robots", *NAMES)


def test_a_robot_whose_bridge_or_gate_dies_is_stopped_through_the_shared_bridge(tmp_path, fleet):
    sim = Launched(tmp_path, **fleet)
    shared = sim.programs["clock_bridge"]
    drives = {in_ros: in_gazebo for in_gazebo, in_ros in shared.remappings}
    for name in NAMES:
        drive = sim.options(f"{name}.gate").cmd_vel_topic
        assert f"{drive}@geometry_msgs/msg/Twist]gz.msgs.Twist" in shared.arguments
        for program in ("parameter_bridge", "gate"):
            *_, module, topic = sim.programs[f"{name}.{program}"].afterwards
            assert module == "wsn_mobile_sink.nodes.halt"
            assert drives[topic] == drive != topic


def test_the_robots_start_apart_each_on_a_pad_with_its_charger(tmp_path, fleet, capsys):
    sim = Launched(tmp_path, **fleet)
    world = ElementTree.parse(sim.commands[GAZEBO][-1]).find("world")
    models = {each.get("name"): each for each in world.iter("model")}
    starts = [place_of(each) for each in world.iter("include")]
    assert starts == [place_of(models[f"base_{name}"]) for name in NAMES]
    assert 2 < math.dist(*starts) < 5
    assert sim.options("slow.wsn_battery").charger == pytest.approx(starts[1])
    assert "ground.wsn_battery" not in sim.programs
    assert len({sim.model_of(name).get("name") for name in NAMES} - models.keys()) == 2

    assert main(["world", str(fleet["field"]), "--fleet", str(fleet["fleet"])]) == 0
    written = ElementTree.fromstring(capsys.readouterr().out)
    assert place_of(written.find("world/model[@name='base_slow']")) == starts[1]
    assert main(["world", str(fleet["field"]), "--robots", "3"]) == 0
    assert capsys.readouterr().out.count('"base_r') == 3


def test_the_built_in_fleet_has_one_simulator_and_rviz_shows_every_robot(tmp_path, fleet):
    sim = Launched(tmp_path, simulator="builtin", **fleet)
    navigators = {f"{name}.navigator" for name in NAMES}
    assert sim.programs.keys() == {"sensor_field", "planner", "builtin_robot", "rviz2", *navigators}
    own = ("plan_markers", "robot_markers", "coverage_markers", "tour")
    assert topics_of(sim.view["Displays"]) == {
        *(f"/wsn/{topic}_markers" for topic in ("plan", "loss", "label")),
        *(f"/{name}/wsn/{topic}" for name in NAMES for topic in own),
    }


@pytest.mark.parametrize(
    ("source", "at_base", "on_robot"),
    [
        ("emulated", {"planner", "sensor_field"}, {"slow.navigator"}),
        ("mqtt", {"planner"}, {"slow.navigator", "slow.sensor_field"}),
    ],
)
def test_a_real_fleet_has_one_planner_and_a_launch_on_each_robot(
    tmp_path, fleet, source, at_base, on_robot
):
    assert Launched(tmp_path, True, source=source, **fleet).programs.keys() == at_base
    real = Launched(tmp_path, True, source=source, robot="slow", rviz="true", **fleet)
    assert real.programs.keys() == {*on_robot, "rviz2"}
    navigator, options = real.programs["slow.navigator"], real.options("slow.navigator")
    assert (navigator.namespace, dict(navigator.remappings)["/tf"]) == ("/slow/wsn", "/slow/tf")
    assert (options.nav2_namespace, options.cmd_vel_topic) == ("/slow", "/slow/cmd_vel")
    sensors = "/wsn" if source == "emulated" else "/slow/wsn"
    assert {f"{sensors}/loss_markers", "/slow/scan"} < topics_of(real.view["Displays"])


@pytest.mark.parametrize(
    ("given", "speed"), [({}, 1.5), ({"speed": 0.3}, 0.3), ({"speed": 9}, 1.5)]
)
def test_an_argument_can_only_lower_a_real_robots_own_limit(tmp_path, fleet, given, speed):
    real = Launched(tmp_path, True, robot="ground", **fleet, **given)
    assert real.programs["ground.navigator"].parameters["speed"] == speed


def test_a_saved_plan_brings_its_fleet(tmp_path, fleet):
    plan = tmp_path / "plan.json"
    planning = ["--planner", "tsp", "--robots", "2", "-o", str(plan)]
    assert main(["plan", str(fleet["field"]), *planning]) == 0
    sim = Launched(tmp_path, plan=plan, field=fleet["field"], robots="auto")
    assert {"r1.controller_server", "r2.controller_server"} < sim.programs.keys()
    assert sim.programs["sensor_field"].parameters["robots"] == 2


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"robots": 2, "robot": "r3"}, "one of the fleet: r1, r2, not 'r3'"),
        ({"robots": 2, "gate": "true"}, "robot must name one of the fleet: r1, r2$"),
        ({"robots": 2, "robot": "r1", "namespace": "r2"}, "its name as its namespace"),
        ({"robot": "r1"}, "there is no fleet"),
        ({"robots": "auto"}, "^robots must be a number here"),
    ],
)
def test_a_robot_that_is_not_of_the_fleet_is_refused(tmp_path, fleet, given, message):
    with pytest.raises(InputError, match=message):
        Launched(tmp_path, True, field=fleet["field"], **given)

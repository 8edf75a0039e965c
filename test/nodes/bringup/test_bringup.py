"""The launch files, the model, the bridge, Nav2's parameters and the rviz view agree."""

import json
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy

from launched import BRIDGED, CONFIG, Launched
from ros_world import ros_world
from wsn_mobile_sink.cli.main import main
from wsn_mobile_sink.formats.field.example import EXAMPLE_FIELD
from wsn_mobile_sink.formats.settings_file import read_settings, split_settings
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.navigator.drivers.nav2 import CRAWL, PLANNER_REACH
from wsn_mobile_sink.nodes.bringup import arguments, robot, simulation
from wsn_mobile_sink.nodes.bringup.programs import GAZEBO, GAZEBO_WINDOW, PACKAGE, SUPERVISOR

ROOT = Path(__file__).parents[3]
BRIDGE = {f"/{row['topic_name']}": row for row in BRIDGED}
VIEW = yaml.safe_load((CONFIG / "field.rviz").read_text())["Visualization Manager"]
SHOWS = {
    "Path": "nav_msgs/msg/Path",
    "MarkerArray": "visualization_msgs/msg/MarkerArray",
    "LaserScan": "sensor_msgs/msg/LaserScan",
}


def test_the_shipped_settings_are_the_defaults():
    assert read_settings(CONFIG / "settings.yaml") == (Settings(), NodeSettings())


def test_the_robots_size_and_limits_come_from_the_settings(tmp_path):
    stated = {"speed": 2.2, "acceleration": 0.7, "turn_rate": 1.3, "robot_length": 0.8}
    (tmp_path / "mine.yaml").write_text(json.dumps(stated))
    sim = Launched(tmp_path, config=tmp_path / "mine.yaml")
    for node in ("planner", "navigator"):
        assert stated.items() <= sim.programs[node].parameters.items()
    pursuit, smoother = sim.nav2("controller_server")["FollowPath"], sim.nav2("velocity_smoother")
    assert (pursuit["desired_linear_vel"], pursuit["rotate_to_heading_angular_vel"]) == (2.2, 1.3)
    assert sim.nav2("local_costmap")["width"] / 2 > pursuit["lookahead_dist"] > 2.2**2 / (2 * 0.7)
    assert smoother["max_velocity"] == [2.2, 0, 1.3]
    assert smoother["max_accel"][0] == -smoother["max_decel"][0] == 0.7
    limits = ("linear_velocity", "linear_acceleration", "angular_velocity")
    assert [float(sim.model.findtext(f".//max_{name}")) for name in limits] == [2.2, 0.7, 1.3]
    assert json.loads(sim.nav2("local_costmap")["footprint"])[0] == [0.4, 0.26]
    assert max(float(box.get("size").split()[0]) for box in sim.model.iter("box")) == 0.8


def test_commands_get_from_the_controller_through_the_gate_to_the_drive(tmp_path):
    sim = Launched(tmp_path)
    sent, taken = (
        dict(sim.programs[name].remappings)["cmd_vel"]
        for name in ("controller_server", "velocity_smoother")
    )
    gate = sim.options("gate")
    assert sent == taken != "cmd_vel"
    assert gate.gate_input == "/cmd_vel_smoothed"
    assert gate.cmd_vel_topic == sim.model.findtext(".//plugin[wheel_radius]/topic")
    assert BRIDGE[gate.cmd_vel_topic]["ros_type_name"] == "geometry_msgs/msg/Twist"
    assert [topic for topic, row in BRIDGE.items() if row["direction"] != "GZ_TO_ROS"] == [
        "/cmd_vel"
    ]
    for node in ("controller_server", "velocity_smoother"):
        assert sim.nav2(node)["enable_stamped_cmd_vel"] is gate.gate_stamped is False


def test_frames_and_topics_agree(tmp_path):
    sim = Launched(tmp_path)
    model, ours = sim.model, sim.options("navigator")
    links = {link.get("name") for link in model.iter("link")}
    assert all(sensor.findtext("gz_frame_id") in links for sensor in model.iter("sensor"))
    topics = {
        each.text for kind in ("topic", "odom_topic", "tf_topic") for each in model.iter(kind)
    }
    assert topics == BRIDGE.keys()
    local, world = sim.nav2("local_costmap"), sim.nav2("global_costmap")
    _, parent, _, child = sim.programs["static_transform_publisher"].arguments
    assert (
        parent == world["global_frame"] == ours.map_frame == VIEW["Global Options"]["Fixed Frame"]
    )
    assert child == local["global_frame"] == model.findtext(".//odom_frame")
    for costmap in (local, world):
        assert (
            costmap["robot_base_frame"] == ours.base_frame == model.findtext(".//robot_base_frame")
        )
        assert costmap["obstacle_layer"]["scan"]["topic"] == model.findtext(
            ".//sensor[lidar]/topic"
        )
    wheels = model.findtext(".//plugin[wheel_radius]/odom_topic")
    assert sim.nav2("controller_server")["odom_topic"] == wheels
    assert all(each.parameters["use_sim_time"] for each in sim.bringup.programs)
    included = ElementTree.parse(sim.commands[GAZEBO][-1]).findtext("world/include/uri")
    assert ElementTree.tostring(ElementTree.parse(included).getroot()) == ElementTree.tostring(
        model
    )


def test_nav2_allows_what_the_driver_asks_of_it(tmp_path):
    sim = Launched(tmp_path)
    controller = sim.nav2("controller_server")
    assert controller["goal_checker"]["xy_goal_tolerance"] < sim.options("navigator").goal_tolerance
    progress = controller["progress_checker"]
    assert progress["required_movement_radius"] / progress["movement_time_allowance"] < CRAWL
    assert sim.nav2("global_costmap")["width"] > 2 * PLANNER_REACH
    managed = sim.nav2("lifecycle_manager")["node_names"]
    assert set(managed) < sim.programs.keys()
    assert managed[-1] == "controller_server"


def test_every_display_subscribes_to_what_the_running_nodes_publish(tmp_path):
    sim = Launched(tmp_path, simulator="builtin", planner="tsp")
    with ros_world() as (nodes, probe):
        for node in ("sensor_field", "planner", "builtin_robot"):
            nodes.start(
                node, sim.programs[node].parameters | {"publish_tf": False}
            )  # tf2 has no wheel
        for display in (each for each in VIEW["Displays"] if "Topic" in each):
            topic, kind = (
                display["Topic"],
                SHOWS[display["Class"].removeprefix("rviz_default_plugins/")],
            )
            name = topic["Value"]
            if name == "/scan":
                assert (BRIDGE[name]["ros_type_name"], topic["Durability Policy"]) == (
                    kind,
                    "Volatile",
                )
                continue
            (sender,) = probe.until(lambda name=name: probe.node.get_publishers_info_by_topic(name))
            assert sender.topic_type == kind
            assert sender.qos_profile.reliability == ReliabilityPolicy.RELIABLE
            latches = sender.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
            assert latches
            assert topic["Durability Policy"] == "Transient Local"
    assert VIEW["Tools"][-1]["Topic"]["Value"] == "/clicked_point"


def test_headless_needs_no_renderer_and_builtin_no_gazebo_or_nav2(tmp_path):
    headless = Launched(tmp_path, headless="true")
    assert GAZEBO_WINDOW not in headless.commands
    assert "rviz2" not in headless.programs
    assert headless.model.find(".//lidar") is None
    assert "ogre2" not in (tmp_path / "field.sdf").read_text()

    def installed(package):
        return not package.startswith(("nav2", "ros_gz", "gz"))

    Launched(tmp_path, simulator="builtin").bringup.require(installed, display=True)
    with pytest.raises(
        InputError, match=r"apt install ros-jazzy-gz-sim-vendor ros-jazzy-nav2-.*-ros-gz-bridge$"
    ):
        headless.bringup.require(installed, display=True)


@pytest.mark.parametrize(
    ("distribution", "forced"),
    [("", " --force-version 8"), ("kilted", " --force-version 9"), ("rolling", "")],
)
def test_gazebo_is_the_release_that_the_distributions_bridge_is_built_for(
    tmp_path, monkeypatch, distribution, forced
):
    monkeypatch.setenv("ROS_DISTRO", distribution)
    sim = Launched(tmp_path)
    assert " ".join(sim.commands[GAZEBO]).startswith(f"gz sim{forced} -s -r ")
    assert " ".join(sim.commands[GAZEBO_WINDOW]).startswith(f"gz sim{forced} -g ")
    with pytest.raises(InputError, match=f"apt install ros-{distribution or 'jazzy'}-rviz2$"):
        sim.bringup.require(lambda package: package != "rviz2", display=True)


def test_gazebos_camera_follows_the_robot(tmp_path):
    sim = Launched(tmp_path)
    plugins = Path(sim.commands[GAZEBO_WINDOW][-1]).read_text()
    window = ElementTree.fromstring(f"<gui>{plugins}</gui>")
    assert window.findtext("plugin/follow_target") == sim.model.get("name")


def test_the_supervisor_waits_for_what_the_bridge_and_the_lifecycle_manager_start(tmp_path):
    sim = Launched(tmp_path, server_timeout="2min")
    timeout, topics, servers, _ = " ".join(sim.commands[SUPERVISOR]).split(" --")[1:]
    assert timeout == "timeout 120.0"
    clock, *own = topics.split()[1:]
    assert sim.programs["clock_bridge"].arguments[0].startswith(f"{clock}@")
    assert {"/scan"} <= {f"/{topic}" for topic in own} <= BRIDGE.keys()
    assert servers.split()[1:] == sim.nav2("lifecycle_manager")["node_names"]
    assert "scan" not in Launched(tmp_path, lidar="false").commands[SUPERVISOR]


def test_missing_tf2_is_reported_before_any_node_starts(tmp_path):
    def start(real=False, **given):
        bringup = Launched(tmp_path, real, field=EXAMPLE_FIELD, **given).bringup
        bringup.require(lambda package: package != "tf2_ros_py", display=True)

    for given in ({}, {"simulator": "builtin"}, {"real": True}):
        with pytest.raises(InputError, match=r"apt install ros-jazzy-tf2-ros-py$"):
            start(**given)
    start(real=True, pose_source="odom")


def test_a_machine_with_no_display_is_told_which_argument_to_add(tmp_path):
    def start(**given):
        Launched(tmp_path, **given).bringup.require(lambda _: True, display=False)

    with pytest.raises(InputError, match="headless:=true"):
        start()
    with pytest.raises(InputError, match="rviz:=false"):
        start(simulator="builtin")
    start(headless="true", lidar="true")


def test_the_built_in_robot_has_no_joint_that_rviz_would_wait_for(tmp_path):
    model = Launched(tmp_path, simulator="builtin").model
    assert [link.get("name") for link in model.iter("link")] == [NodeSettings().base_frame]


def test_package_xml_names_all_that_is_started(tmp_path):
    named = {each.text for each in ElementTree.parse(ROOT / "package.xml").iter("exec_depend")}
    Launched(tmp_path).bringup.require((named | {PACKAGE}).__contains__, display=True)


def test_a_real_robot_waits_on_wall_time_in_its_namespace(tmp_path):
    (tmp_path / "mine.yaml").write_text("autostart: true\nideal: true")
    given = {"namespace": "rover", "odom_topic": "/ekf", "base_frame": "base_footprint"}
    real = Launched(
        tmp_path, True, field=EXAMPLE_FIELD, config=tmp_path / "mine.yaml", gate="true", **given
    )
    navigator, options = real.programs["navigator"], real.options("navigator")
    assert real.programs.keys() == {"sensor_field", "planner", "navigator", "gate"}
    assert not any(each.parameters["use_sim_time"] for each in real.bringup.programs)
    assert (options.autostart, options.driver, options.pose_source) == (False, "nav2", "tf")
    assert (options.nav2_namespace, options.odom_topic, options.cmd_vel_topic) == (
        "/rover",
        "/ekf",
        "/rover/cmd_vel",
    )
    assert (navigator.namespace, dict(navigator.remappings)["/tf"]) == ("/rover/wsn", "/rover/tf")
    assert "ideal" not in navigator.parameters
    assert navigator.parameters["speed"] == 1  # whatever a saved plan says


def test_a_robot_in_its_vendors_simulator_gets_simulated_time_and_still_waits(tmp_path):
    real = Launched(tmp_path, True, field=EXAMPLE_FIELD, use_sim_time="true", gate="true")
    assert all(each.parameters["use_sim_time"] for each in real.bringup.programs)
    assert real.options("navigator").autostart is False


@pytest.mark.parametrize(
    ("topic", "resolved"), [("odom", "/rover/odom"), ("/odom", "/odom"), ("ekf/a", "/rover/ekf/a")]
)
def test_a_relative_topic_is_the_robots_and_rviz_shows_it(tmp_path, topic, resolved):
    given = {"namespace": "/rover/", "odom_topic": topic, "map_frame": "earth", "rviz": "true"}
    real = Launched(tmp_path, True, field=EXAMPLE_FIELD, **given)
    view = yaml.safe_load(Path(real.programs["rviz2"].arguments[-1]).read_text())
    view = view["Visualization Manager"]
    shown = {each["Name"]: each["Topic"]["Value"] for each in view["Displays"] if "Topic" in each}
    assert real.options("navigator").odom_topic == resolved
    assert all(topic.startswith("/rover/") for topic in shown.values())
    assert shown["Robot and uploads"] == "/rover/wsn/robot_markers"
    assert view["Global Options"]["Fixed Frame"] == "earth"


@pytest.mark.parametrize("launch", [{"real": True}, {"simulator": "builtin"}, {}])
def test_every_launch_fits_the_view_to_its_field(tmp_path, launch):
    (tmp_path / "field.csv").write_text("id,x,y\nbase,100,100\na,3100,2100\n")
    launched = Launched(tmp_path, field=tmp_path / "field.csv", rviz="true", **launch)
    view = yaml.safe_load(Path(launched.programs["rviz2"].arguments[-1]).read_text())
    camera = view["Visualization Manager"]["Views"]["Current"]
    assert camera["Focal Point"] == {"X": 1500, "Y": 1000, "Z": 0}


@pytest.fixture
def saved(tmp_path):
    field, plan = tmp_path / "field.csv", tmp_path / "plan.json"
    field.write_text("id,x,y\nbase,0,0\na,5,5\n")
    limits = ["--speed", "0.3", "--turn-rate", "2"]
    assert main(["plan", str(field), "--planner", "tsp", *limits, "-o", str(plan)]) == 0
    return field, plan


def test_a_saved_plan_needs_no_field_but_must_fit_one_that_is_given(tmp_path, saved):
    field, plan = saved
    for given in ({}, {"field": field}):
        assert Launched(tmp_path, True, plan=plan, **given).options("planner").plan == str(plan)
    Launched(tmp_path, plan=plan)
    assert re.findall(r'"sensor_[^"]*"', (tmp_path / "field.sdf").read_text()) == ['"sensor_1_a"']
    with pytest.raises(InputError, match="other sensors"):
        Launched(tmp_path, True, field=EXAMPLE_FIELD, plan=plan)
    with pytest.raises(InputError, match="field:=FILE"):
        Launched(tmp_path, True)


def test_the_robot_keeps_to_the_lower_of_its_own_limits_and_a_saved_plans(tmp_path, saved, caplog):
    navigator = Launched(tmp_path, True, plan=saved[1]).programs["navigator"].parameters
    assert (navigator["speed"], navigator["turn_rate"]) == (0.3, 1)
    assert "The plan is for the turn_rate 2, but the robot keeps to 1" in caplog.text


@pytest.mark.parametrize("real", [False, True])
def test_any_setting_is_an_argument_and_overrides_the_file(tmp_path, real):
    (tmp_path / "mine.yaml").write_text("speed: 2\nleg_tries: 2")
    given = {"config": tmp_path / "mine.yaml", "speed": 0.3, "link": "5:9600"}
    navigator = Launched(tmp_path, real, field=EXAMPLE_FIELD, **given).programs["navigator"]
    settings, options = split_settings(navigator.parameters)
    assert (settings.speed, settings.link, options.leg_tries) == (0.3, ((5, 9600),), 2)


@pytest.mark.parametrize(
    ("page", "launch", "own"),
    [
        ("simulation.md", simulation, arguments.SimulationArguments),
        ("robot.md", robot, arguments.RobotArguments),
    ],
)
def test_the_docs_list_the_arguments(page, launch, own):
    section = (ROOT / "docs" / page).read_text().split("## Arguments")[1].split("\n## ")[0]
    settings = {*Settings().as_dict(), *NodeSettings().as_dict()}
    assert not settings & own().as_dict().keys()
    rows = re.findall(r"^\| `(\w+)` \| (.*?) ?\| (.*) \|$", section, re.M)
    assert [(name, meaning) for name, _, meaning in rows] == [
        (entry.name, entry.help) for entry in own.declared()
    ]
    excepted = re.search(r"is an argument too, except (.*?)\.", section, re.S)[1]
    assert set(re.findall(r"`(\w+)`", excepted)) == settings - launch.ARGUMENTS.keys()


@pytest.mark.parametrize(
    "name", ["field", "plan", "planner", "config", "simulator", "headless", "rounds"]
)
def test_a_bad_argument_is_refused_before_anything_starts(tmp_path, name):
    with pytest.raises(InputError, match="nonsense"):
        Launched(tmp_path, **{name: "nonsense"})


def test_messages_and_help_name_arguments_and_not_flags(tmp_path):
    with pytest.raises(InputError, match=r"^turn_rate must be a number, not '--speed'"):
        Launched(tmp_path, turn_rate="--speed")
    (tmp_path / "twins.csv").write_text("id,x,y\nbase,0,0\na,5,5\na,9,9\n")
    with pytest.raises(InputError, match="; id_column names another"):
        Launched(tmp_path, field=tmp_path / "twins.csv")
    assert "--" not in " ".join([*simulation.ARGUMENTS.values(), *robot.ARGUMENTS.values()])


def test_gazebos_robot_has_a_battery_if_it_has_a_run_time(tmp_path):
    assert "wsn_battery" not in Launched(tmp_path).programs
    launched = Launched(tmp_path, run_time="1h", battery_health="85%", datum="3,4")
    options = launched.options("wsn_battery")
    field = arguments.read_inputs({}, CONFIG / "settings.yaml").problem.field
    assert options.battery_health == 0.85
    assert options.charger == pytest.approx(field.depot - (3, 4))

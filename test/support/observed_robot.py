"""A robot as `wsn-sink doctor` would observe it, running the shipped Clearpath configuration.

Its ROS graph follows from its parameters, so a test can apply the doctor's changes and look again.
"""

import dataclasses
import fnmatch
import functools
import posixpath
from pathlib import Path

import yaml

from problems import problem_at
from wsn_mobile_sink.control.deployment import names_under
from wsn_mobile_sink.doctor.examination import examine
from wsn_mobile_sink.doctor.findings import Status
from wsn_mobile_sink.doctor.robot_setup import Setup
from wsn_mobile_sink.doctor.snapshot import (
    BATTERY_STATE,
    ODOMETRY,
    Arrival,
    Battery,
    Endpoint,
    Snapshot,
    Transform,
)
from wsn_mobile_sink.doctor.velocity_chain import TWIST, TWIST_STAMPED
from wsn_mobile_sink.formats.settings_file import read_settings
from wsn_mobile_sink.model.problem import Problem

CONFIG = Path(__file__).parents[2] / "config"
ROOT, NOW, SCAN = "/rover", 1.8e9, "sensor_msgs/msg/LaserScan"
CONTROLLER, SMOOTHER, MONITOR = "controller_server", "velocity_smoother", "collision_monitor"
LOCAL, GLOBAL = "local_costmap/local_costmap", "global_costmap/global_costmap"
DRIVE, OURS = "platform_velocity_controller", "wsn/*"

DEFAULTS = {
    CONTROLLER: {
        "speed_limit_topic": "speed_limit",
        "PurePursuit.use_rotate_to_heading": True,
        "PurePursuit.use_collision_detection": True,
        "PurePursuit.use_velocity_scaled_lookahead_dist": False,
        "PurePursuit.cost_scaling_dist": 0.6,
    },
    SMOOTHER: {"smoothing_frequency": 20.0, "deadband_velocity": [0.0, 0.0, 0.0]},
    LOCAL: {"robot_base_frame": "base_link"},
    DRIVE: {"linear.x.max_velocity": 2.0, "angular.z.max_velocity": 4.0},
}
"""What the nodes declare, of the parameters that the doctor reads and the configuration omits."""


@functools.cache
def _shipped():
    return yaml.safe_load((CONFIG / "clearpath_nav2.yaml").read_text("utf-8"))


def shipped_parameters():
    """By the node's name in the robot's namespace, with dots in the names as ROS gives them."""
    nodes = {node: dict(values) for node, values in DEFAULTS.items()}
    for path, value in _leaves(_shipped()):
        split = path.index("ros__parameters")
        nodes.setdefault("/".join(path[:split]), {})[".".join(path[split + 1 :])] = value
    return {node: {"use_sim_time": False, **values} for node, values in nodes.items()}


def _leaves(tree, path=()):
    for key, value in tree.items():
        yield from (
            _leaves(value, (*path, key)) if isinstance(value, dict) else [((*path, key), value)]
        )


def transform(parent, child, place=(0.0, 0.0), rate=20, age=0.0):
    """One that was heard for the last 3 s; with a rate of 0, a static one."""
    times = [NOW - 3 + step / rate for step in range(1, int(3 * rate) + 1)]
    arrivals = [Arrival(time - age, time) for time in times]
    return Transform(parent, child, (*place, 0.0), (0.0, 0.0, 0.0, 1.0), arrivals)


class ObservedRobot:
    """`observed` replaces fields of the snapshot, and `launch` those of the `Setup`."""

    def __init__(self, field=None, **ours):
        self.field = field or problem_at([(20, 0), (20, 20)]).field
        self.parameters, self.ours = shipped_parameters(), ours
        self.observed, self.launch = {}, {"gate": True}

    def set(self, node, **values):
        """Set parameters, with `__` in place of each dot."""
        values = {name.replace("__", "."): value for name, value in values.items()}
        (self.ours if node == OURS else self.parameters.setdefault(node, {})).update(values)
        return self

    def apply(self, changes):
        for node, parameter, value in changes:
            node = posixpath.relpath(node, ROOT)
            if parameter == "use_sim_time" and node == OURS:
                self.launch[parameter] = value
            else:
                self.set(OURS if fnmatch.fnmatch(node, OURS) else node, **{parameter: value})

    def follow_the_changes(self):
        """Look again after each lot of changes, as one may bring another fault to light."""
        for _ in range(3):
            self.apply(change for each in self.complaints() for change in each.changes)
        return self

    def findings(self):
        return [each for found in examine(self.setup(), self.snapshot()).values() for each in found]

    def complaints(self):
        return [each for each in self.findings() if each.status is not Status.OK]

    def setup(self):
        settings, options = read_settings(CONFIG / "clearpath.yaml")
        shared = {name: self.ours[name] for name in self.ours.keys() & settings.as_dict().keys()}
        own = {name: self.ours[name] for name in self.ours.keys() - shared.keys()}
        settings = settings.updated(shared)
        options = options.updated({"driver": "nav2", "pose_source": "tf", **own})
        options = options.updated(names_under(ROOT, options, own))
        return Setup(settings, options, Problem(self.field, settings), None, ROOT, **self.launch)

    def snapshot(self):
        reads, writes = self._graph()
        servers = [CONTROLLER, SMOOTHER, MONITOR, "planner_server"]
        snapshot = Snapshot(
            NOW,
            nodes=[_named(node) for node in self.parameters],
            publishers=[
                Endpoint(_named(node), _named(topic), kind) for node, topic, kind in writes
            ],
            subscriptions=[
                Endpoint(_named(node), _named(topic), kind) for node, topic, kind in reads
            ],
            parameters={_named(node): values for node, values in self.parameters.items()},
            states={_named(node): "active" for node in servers if node in self.parameters},
            transforms=[transform("map", "odom", rate=0), transform("odom", "base_link")],
            battery=Battery(0.8, 0.0, 0.0),
        )
        return dataclasses.replace(snapshot, **self.observed)

    def _graph(self):
        controller, monitor = self.parameters[CONTROLLER], self.parameters[MONITOR]
        stages = [
            (CONTROLLER, None, "cmd_vel_nav"),
            (SMOOTHER, "cmd_vel_nav", "cmd_vel_smoothed"),
            (MONITOR, monitor["cmd_vel_in_topic"], monitor["cmd_vel_out_topic"]),
            ("twist_mux", "cmd_vel", "platform/cmd_vel"),
            (DRIVE, "platform/cmd_vel", None),
        ]
        reads = [
            (CONTROLLER, controller["odom_topic"], ODOMETRY),
            (MONITOR, monitor["scan.topic"], SCAN),
        ]
        writes = [
            ("ekf_node", "platform/odom/filtered", ODOMETRY),
            ("lidar", "sensors/lidar2d_0/scan", SCAN),
            ("battery_state_estimator", "platform/bms/state", BATTERY_STATE),
        ]
        for node, source, output in stages:
            is_stamped = self.parameters.get(node, {}).get("enable_stamped_cmd_vel", True)
            kind = TWIST_STAMPED if is_stamped else TWIST
            reads += [(node, source, kind)] if source else []
            writes += [(node, output, kind)] if output else []
        self.parameters.setdefault("twist_mux", {"use_stamped": True})
        return reads, writes


def _named(name):
    return posixpath.join(ROOT, name)

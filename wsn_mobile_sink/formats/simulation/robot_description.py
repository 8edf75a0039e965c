"""The simulated robot's URDF, for Gazebo and rviz: a four-wheel skid-steer drawn with tracks."""

import math
from xml.etree.ElementTree import Element

from wsn_mobile_sink.formats.simulation.xml_tree import document, gazebo_system, tag, tags
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.shared import Settings

MODEL_NAME = "sink"
BODY_MASS, WHEEL_MASS = 15.0, 1.0  # kg
WHEEL_RADIUS, TRACK_WIDTH = 0.09, 0.08  # m
LIDAR_HEIGHT = 0.35  # m above the ground, on which base_link lies
SIDE_FRICTION, SIDE_SLIP = 0.6, 0.015
"""A wheel's coefficient of friction along its axle, and the m/s that it slips for each newton.

With the slip, the robot turns about its centre, as one on tracks does. With dry friction alone it
turns about its front axle, and its centre swings 0.3 m wide of a corner.
"""
ODOMETRY_RATE = 20  # Hz
WHEELS = {
    "front_left": (1, 1),
    "rear_left": (-1, 1),
    "front_right": (1, -1),
    "rear_right": (-1, -1),
}
OLIVE, BLACK = ("olive", (0.35, 0.38, 0.25, 1)), ("black", (0.1, 0.1, 0.1, 1))


def model_name(robot: str) -> str:
    """The name in Gazebo of a fleet's `robot`, which no part of a world has; or of a lone one."""
    return f"{MODEL_NAME}_{robot}" if robot else MODEL_NAME


def namespace_prefix(options: NodeSettings) -> str:
    """What goes before the absolute names of the robot's topics and nodes: `/NAME` in a fleet."""
    return f"/{options.robot}" if options.robot else ""


def robot_radius(options: NodeSettings) -> float:
    """The circumscribed radius of the robot's rectangular footprint, in metres."""
    return math.hypot(options.robot_length, options.robot_width) / 2


def body_urdf(options: NodeSettings) -> str:
    """A URDF of the body alone, for rviz when nothing publishes the wheels' joint states.

    With the full URDF, rviz would report an error for each wheel.
    """
    return document(tag("robot", _body(options.robot_length, options.robot_width), name=MODEL_NAME))


def robot_urdf(settings: Settings, options: NodeSettings, *, lidar: bool) -> str:
    """The full URDF for Gazebo: body, wheels, IMU, GNSS, drive plugin and optionally a lidar.

    The drive's limits on speed, acceleration and turn rate come from `settings`. The size comes
    from `options`, as does the name of a fleet's robot, which is the namespace of its topics.
    """
    length, width = options.robot_length, options.robot_width
    axle, side = length / 2 - WHEEL_RADIUS, (width - TRACK_WIDTH) / 2
    parts, prefix = [_body(length, width)], namespace_prefix(options)
    for name, (ahead, left) in WHEELS.items():
        parts += _wheel(name, (ahead * axle, left * side, WHEEL_RADIUS))
    parts += _sensor("imu", "imu", f"{prefix}/imu", 20, (0, 0, 0.15))
    parts += _sensor("gps", "navsat", f"{prefix}/gps/fix", 5, (0, 0, 0.25))
    if lidar:
        at = (0, 0, LIDAR_HEIGHT)
        parts += _sensor("lidar", "gpu_lidar", f"{prefix}/scan", 10, at, _lidar_scan())
    parts.append(tag("gazebo", _drive(settings, 2 * side, prefix), *_state_publishers(prefix)))
    return document(tag("robot", *parts, name=model_name(options.robot or "")))


def _body(length: float, width: float) -> Element:
    hull, at = (length - 0.1, width - 2 * TRACK_WIDTH, 0.14), (0, 0, 0.13)
    track, side = (length, TRACK_WIDTH, 2 * WHEEL_RADIUS), (width - TRACK_WIDTH) / 2
    return tag(
        "link",
        _inertial(BODY_MASS, hull, at),
        _box("visual", hull, at, OLIVE),
        *(_box("visual", track, (0, y, WHEEL_RADIUS), BLACK) for y in (side, -side)),
        _box("collision", hull, at),
        name="base_link",
    )


def _wheel(name: str, at: tuple[float, ...]) -> list[Element]:
    """A wheel's link, joint and friction. It is a sphere, as one contact point simulates stably."""
    link = f"{name}_wheel"
    ball = tag("collision", tag("geometry", tag("sphere", radius=WHEEL_RADIUS)))
    friction = tags(mu1=SIDE_FRICTION, mu2=1.0, fdir1=(0, 1, 0))
    slip = tag("collision", tag("surface", tag("friction", tag("ode", tag("slip1", SIDE_SLIP)))))
    return [
        tag("link", _inertial(WHEEL_MASS, (2 * WHEEL_RADIUS,) * 3, (0, 0, 0)), ball, name=link),
        _joint(link, "continuous", at, tag("axis", xyz=(0, 1, 0))),
        tag("gazebo", slip, *friction, reference=link),
    ]


def _sensor(
    name: str, kind: str, topic: str, rate: int, at: tuple[float, ...], *details: Element
) -> list[Element]:
    link = f"{name}_link"
    values = tags(topic=topic, update_rate=rate, always_on="true", gz_frame_id=link)
    return [
        tag("link", name=link),
        _joint(link, "fixed", at),
        tag("gazebo", tag("sensor", *values, *details, name=name, type=kind), reference=link),
    ]


def _lidar_scan() -> Element:
    fan = tags(samples=720, resolution=1, min_angle=-math.pi, max_angle=math.pi)
    reach = tags(min=0.1, max=12.0, resolution=0.01)
    return tag("lidar", tag("scan", tag("horizontal", *fan)), tag("range", *reach))


def _drive(settings: Settings, separation: float, prefix: str) -> Element:
    limits = {
        "linear_velocity": settings.speed,
        "linear_acceleration": settings.acceleration,
        "angular_velocity": settings.turn_rate,
    }
    return gazebo_system(
        "diff-drive",
        *(tag(f"{name.split('_')[1]}_joint", f"{name}_wheel_joint") for name in WHEELS),
        *tags(topic=f"{prefix}/cmd_vel", wheel_separation=separation, wheel_radius=WHEEL_RADIUS),
        *tags(odom_topic=f"{prefix}/wheel_odom", odom_publish_frequency=ODOMETRY_RATE),
        *(tag(f"max_{name}", most) for name, most in limits.items()),
        *(tag(f"min_{name}", -most) for name, most in limits.items()),
    )


def _state_publishers(prefix: str) -> list[Element]:
    """Plugins that publish joint states, and the true pose as odometry.

    The true pose stands in for a good GNSS fix; wheel odometry would drift.
    """
    odometry = tags(
        odom_frame="odom",
        robot_base_frame="base_link",
        odom_topic=f"{prefix}/odom",
        tf_topic=f"{prefix}/tf",
        odom_publish_frequency=ODOMETRY_RATE,
    )
    return [
        gazebo_system("odometry-publisher", *odometry),
        gazebo_system("joint-state-publisher", tag("topic", f"{prefix}/joint_states")),
    ]


def _joint(child: str, kind: str, at: tuple[float, ...], *details: Element) -> Element:
    ends = tag("parent", link="base_link"), tag("child", link=child), tag("origin", xyz=at)
    return tag("joint", *ends, *details, name=f"{child}_joint", type=kind)


def _box(
    kind: str,
    size: tuple[float, ...],
    at: tuple[float, ...],
    colour: tuple[str, tuple[float, ...]] | None = None,
) -> Element:
    paint = [tag("material", tag("color", rgba=colour[1]), name=colour[0])] if colour else []
    return tag(kind, tag("origin", xyz=at), tag("geometry", tag("box", size=size)), *paint)


def _inertial(mass: float, size: tuple[float, ...], at: tuple[float, ...]) -> Element:
    """The `<inertial>` element of a solid box."""
    x, y, z = (mass * side**2 / 12 for side in size)
    inertia = tag("inertia", ixx=y + z, iyy=x + z, izz=x + y, ixy=0, ixz=0, iyz=0)
    return tag("inertial", tag("origin", xyz=at), tag("mass", value=mass), inertia)

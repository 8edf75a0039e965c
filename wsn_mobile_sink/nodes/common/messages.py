"""Conversions between this package's values and ROS messages.

Every number is cast to `float` here: rclpy silently serialises an int or a float32 as garbage.
"""

import math
from collections.abc import Mapping

import numpy as np
from builtin_interfaces.msg import Duration, Time
from geometry_msgs.msg import (
    Point,
    PointStamped,
    PoseStamped,
    Quaternion,
    Transform,
    Twist,
    Vector3,
)
from geometry_msgs.msg import Pose as PoseMessage
from nav_msgs.msg import Path
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from wsn_mobile_sink.geometry.pose import Pose, Velocity
from wsn_mobile_sink.model.arrays import Floats, Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.motion.trajectory import Trajectory


def stamp(seconds: float) -> Time:
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def seconds_of(time: Time) -> float:
    return float(time.sec + time.nanosec / 1e9)


def vector(x: float, y: float, z: float = 0.0) -> Vector3:
    return Vector3(x=float(x), y=float(y), z=float(z))


def point(x: float, y: float, z: float = 0.0) -> Point:
    return Point(x=float(x), y=float(y), z=float(z))


def orientation(heading: float) -> Quaternion:
    """The quaternion for a heading, in radians anticlockwise from the x axis."""
    return Quaternion(z=math.sin(heading / 2), w=math.cos(heading / 2))


def twist(velocity: Velocity) -> Twist:
    return Twist(linear=vector(velocity.forward, 0), angular=vector(0, 0, velocity.turning))


class MapFrame:
    """Converts between the field's coordinates and ROS messages in the robot's map frame.

    The two differ only by a translation: `origin` is the frame's origin in the field's coordinates,
    in metres. `name` is its TF frame id.
    """

    def __init__(self, name: str, origin: Points) -> None:
        self.name, self.origin = name, origin

    def header(self, seconds: float = 0.0) -> Header:
        """A header in this frame. Stamp 0 means TF's latest transform, for latched topics."""
        return Header(stamp=stamp(seconds), frame_id=self.name)

    def points(self, places: Points, height: float = 0.0) -> list[Point]:
        """Field positions, of shape (..., 2), as a flat list of points at z = `height`."""
        return [
            point(x, y, height) for x, y in (np.reshape(places, (-1, 2)) - self.origin).tolist()
        ]

    def pose(self, pose: Pose) -> PoseMessage:
        x, y = pose.x - self.origin[0], pose.y - self.origin[1]
        return PoseMessage(position=point(x, y), orientation=orientation(pose.heading))

    def field_pose(self, message: PoseMessage) -> Pose | None:
        """A pose in this frame, converted to the field's coordinates. None if it is not finite."""
        at, q = message.position, message.orientation
        heading = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))
        pose = Pose(at.x + float(self.origin[0]), at.y + float(self.origin[1]), heading)
        return pose if all(map(math.isfinite, pose)) else None

    def field_point(self, message: PointStamped) -> Points:
        """A point's (x, y) in the field. Raises InputError if not finite or in another frame."""
        place: Points = np.array([message.point.x, message.point.y]) + self.origin
        if message.header.frame_id not in ("", self.name) or not np.isfinite(place).all():
            raise InputError(f"it is not at a place in the frame {self.name}")
        return place

    def path(self, poses: list[Pose]) -> Path:
        header = self.header()
        return Path(
            header=header, poses=[PoseStamped(header=header, pose=self.pose(p)) for p in poses]
        )

    def tour(self, trajectory: Trajectory) -> Path:
        """A round's waypoints as a path, each with its heading."""
        profile = trajectory.profile
        return self.path([Pose(*row) for row in np.column_stack([profile.points, profile.heading])])

    def trajectory(self, trajectory: Trajectory, base_frame: str) -> MultiDOFJointTrajectory:
        """A timed point for the arrival at each waypoint, and another where a dwell ends."""
        profile, points = trajectory.profile, []
        for number, (x, y) in enumerate(profile.points - self.origin):
            heading, speed = profile.heading[number], profile.cruise[number]
            place = Transform(translation=vector(x, y), rotation=orientation(heading))
            onward = Twist(linear=vector(speed * math.cos(heading), speed * math.sin(heading)))
            moments = {trajectory.arrival[number]: Twist()}
            moments[trajectory.departure[number]] = (
                onward if number + 1 < len(profile.points) else Twist()
            )
            points += [
                MultiDOFJointTrajectoryPoint(
                    transforms=[place], velocities=[velocity], time_from_start=_duration(time)
                )
                for time, velocity in moments.items()
            ]
        return MultiDOFJointTrajectory(
            header=self.header(), joint_names=[base_frame], points=points
        )

    def cloud(self, seconds: float, places: Points, values: Mapping[str, Floats]) -> PointCloud2:
        """A float32 cloud of `places`, of shape (n, 2), with a field for each array in `values`."""
        table = np.column_stack([places - self.origin, np.zeros(len(places)), *values.values()])
        names = ["x", "y", "z", *values]
        return PointCloud2(
            header=self.header(seconds),
            height=1,
            width=len(places),
            fields=[
                PointField(name=name, offset=4 * number, datatype=PointField.FLOAT32, count=1)
                for number, name in enumerate(names)
            ],
            point_step=4 * len(names),
            row_step=4 * table.size,
            data=table.astype("<f4").tobytes(),
            is_dense=True,
        )


def cloud_column(cloud: PointCloud2, name: str) -> Floats:
    """The values of one named field, of shape (n,), in a cloud that `MapFrame.cloud` made."""
    table = np.frombuffer(cloud.data, "<f4").reshape(-1, len(cloud.fields))
    return table[:, [field.name for field in cloud.fields].index(name)].astype(np.float64)


def _duration(seconds: float) -> Duration:
    time = stamp(seconds)
    return Duration(sec=time.sec, nanosec=time.nanosec)

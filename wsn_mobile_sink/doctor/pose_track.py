"""The robot's poses as the navigator would get them, from odometry or along a path through TF."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from wsn_mobile_sink.control.distribution import apt_install
from wsn_mobile_sink.doctor.findings import NotObservedError
from wsn_mobile_sink.doctor.robot_setup import Setup
from wsn_mobile_sink.doctor.snapshot import Arrival, Snapshot, Transform
from wsn_mobile_sink.model.arrays import Floats, Points


class PoseTrack(NamedTuple):
    """`source` names the topic, or the transform that holds the others back."""

    source: str
    arrivals: Sequence[Arrival]
    position: Points  # the latest, in the map frame; NaN if the pose is invalid


class TransformTree:
    """The frames that were heard on TF. Raises NotObservedError if TF could not be read."""

    def __init__(self, seen: Snapshot) -> None:
        if seen.transforms is None:
            raise NotObservedError(f"TF cannot be read: {apt_install('tf2_msgs')}")
        self.transforms = seen.transforms
        self._by_child = {each.child: each for each in seen.transforms}
        self.frames = {frame for each in seen.transforms for frame in (each.parent, each.child)}

    def root_of(self, frame: str) -> str:
        above = self._above(frame)
        return above[-1].parent if above else frame

    def between(self, first: str, second: str) -> tuple[list[Transform], list[Transform]] | None:
        """The transforms from each frame up to their nearest common ancestor, if they have one."""
        if self.root_of(first) != self.root_of(second):
            return None
        one, other = self._above(first), self._above(second)
        return [t for t in one if t not in other], [t for t in other if t not in one]

    def _above(self, frame: str) -> list[Transform]:
        path: list[Transform] = []
        while (step := self._by_child.get(frame)) and step not in path:  # a bad tree may loop
            path.append(step)
            frame = step.parent
        return path


def pose_track(setup: Setup, seen: Snapshot) -> PoseTrack:
    """Raises NotObservedError if no pose was heard. The check of the frames says why."""
    options = setup.options
    if options.pose_source == "odom":
        if seen.odometry is not None:
            position = _matrix([seen.odometry])[:2, 3]
            return PoseTrack(options.odom_topic, seen.odometry.arrivals, position)
    elif paths := TransformTree(seen).between(options.map_frame, options.base_frame):
        to_map, to_base = map(_matrix, paths)
        position = (to_map[:3, :3].T @ (to_base - to_map)[:3, 3])[:2]
        moving = [each for path in paths for each in path if each.arrivals]
        if not moving:
            return PoseTrack("TF", [], position)
        last = min(moving, key=lambda each: (each.arrivals[-1].stamp, len(each.arrivals)))
        return PoseTrack(f"TF from {last.parent} to {last.child}", _common(moving), position)
    raise NotObservedError("No pose was heard.")


def _common(transforms: Sequence[Transform]) -> list[Arrival]:
    """The arrivals that advance the latest stamp that all the transforms have reached.

    That is the time for which tf2 gives a pose, so the slowest transform sets the rate.
    """
    events = [(arrival, each.child) for each in transforms for arrival in each.arrivals]
    latest: dict[str, float] = {}
    poses: list[Arrival] = []
    for arrival, frame in sorted(events, key=lambda event: event[0].wall_time):
        latest[frame] = arrival.stamp
        stamp = min(latest.values())
        if len(latest) == len(transforms) and (not poses or stamp != poses[-1].stamp):
            poses.append(arrival._replace(stamp=stamp))
    return poses


def _matrix(path: Sequence[Transform]) -> Floats:
    """The homogeneous transform from the first frame of a path to its last parent."""
    total = np.eye(4)
    for each in path:
        if not (np.isfinite([*each.translation, *each.rotation]).all() and any(each.rotation)):
            return np.full((4, 4), np.nan)
        step = np.eye(4)
        step[:3, :3], step[:3, 3] = Rotation.from_quat(each.rotation).as_matrix(), each.translation
        total = step @ total
    return total

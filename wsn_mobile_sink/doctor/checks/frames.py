"""Whether the robot's pose comes in the map frame, and TF has the frames that Nav2 looks up."""

from collections import defaultdict
from collections.abc import Iterator

from wsn_mobile_sink.control.deployment import under
from wsn_mobile_sink.doctor.findings import Change, Finding, fault, ok
from wsn_mobile_sink.doctor.pose_track import TransformTree
from wsn_mobile_sink.doctor.robot_setup import GLOBAL_COSTMAP, LOCAL_COSTMAP, Setup
from wsn_mobile_sink.doctor.snapshot import ODOMETRY, Snapshot
from wsn_mobile_sink.doctor.velocity_chain import VelocityChain

TF_MESSAGE = "tf2_msgs/msg/TFMessage"
NAV2_FRAMES = ("robot_base_frame", "base_frame_id", "global_frame", "odom_frame_id")


def check_odometry(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    options, topic = setup.options, setup.options.odom_topic
    if options.pose_source != "odom":
        return
    if seen.odometry is None:
        others = [each for each in seen.topics_of(ODOMETRY) if each != topic]
        kinds = ", ".join(sorted(seen.types_on(topic))) or "nothing"
        why = "its publisher is silent" if ODOMETRY in seen.types_on(topic) else f"it has {kinds}"
        advice = f"Start the robot's localisation, or set odom_topic of {setup.ours()}."
        advice += f" Odometry is on {', '.join(others)}." * bool(others)
        yield fault(f"No odometry came on {topic}: {why}.", advice=advice)
    elif (frame := seen.odometry.parent) != options.map_frame:
        yield fault(
            f"{topic} is in the frame {frame!r}, and would be taken for {options.map_frame!r}.",
            Change(setup.ours(), "pose_source", "tf"),
            advice="Or set odom_topic to odometry in the map frame, as from an EKF with GNSS.",
        )
    else:
        yield ok(f"{topic} is in the frame {frame}.")


def check_tree(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    """Nav2 needs TF even if the navigator does not."""
    map_frame, base_frame = setup.options.map_frame, setup.options.base_frame
    if setup.options.pose_source != "tf" and not setup.uses_nav2:
        return
    tree = TransformTree(seen)
    yield from _second_parents(tree)
    if not tree.frames:
        topic = under(setup.namespace, "tf")
        others = [each for each in seen.topics_of(TF_MESSAGE) if each.endswith("/tf")]
        advice = "Start the robot's localisation, or give its --namespace."
        advice += f" TF is on {', '.join(others)}." * bool(others and topic not in others)
        yield fault(f"No transform came on {topic}.", advice=advice)
    elif base_frame not in tree.frames:
        advice = f"Set base_frame of {setup.ours()} to one of {', '.join(sorted(tree.frames))}."
        yield fault(f"TF has no frame {base_frame}.", advice=advice)
    elif tree.between(map_frame, base_frame) is None:
        root = tree.root_of(base_frame)
        yield fault(
            f"TF does not join {map_frame} to {base_frame}, whose tree ends at {root}.",
            advice=f"Start the localisation that publishes {map_frame} to {root}, or set map_frame "
            f"of {setup.ours()} to the frame that is fixed to the field.",
        )
    else:
        yield ok(f"TF joins {map_frame} to {base_frame}.")
        yield from _nav2_frames(setup, seen, tree)


def _second_parents(tree: TransformTree) -> Iterator[Finding]:
    parents = defaultdict(list)
    for each in tree.transforms:
        parents[each.child].append(each.parent)
    for child, names in parents.items():
        if len(names) > 1:
            message = f"The frame {child} has several parents: {', '.join(sorted(names))}."
            yield fault(message, advice="Have only one node publish its transform.")


def _nav2_frames(setup: Setup, seen: Snapshot, tree: TransformTree) -> Iterator[Finding]:
    """The stock collision monitor wants base_footprint, which many robots lack."""
    base_frame = setup.options.base_frame
    monitors = [each.node for each in VelocityChain(setup, seen).having("cmd_vel_out_topic")]
    for node in (setup.nav2(LOCAL_COSTMAP), setup.nav2(GLOBAL_COSTMAP), *monitors):
        for name in NAV2_FRAMES:
            frame = seen.parameters.get(node, {}).get(name)
            if frame and tree.between(frame, base_frame) is None:
                better = base_frame if "base" in name else setup.options.map_frame
                message = f"{node} needs the frame {frame}, which TF does not join to the robot."
                yield fault(message, Change(node, name, better))


CHECKS = (check_odometry, check_tree)

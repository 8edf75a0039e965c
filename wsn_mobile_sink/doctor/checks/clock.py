"""Whether the wall clock is set, and the robot, Nav2 and our nodes all keep the same time."""

from collections.abc import Iterator
from datetime import UTC, datetime
from statistics import median

from wsn_mobile_sink.doctor.findings import Change, Finding, fault, ok, or_ok, unchecked, warning
from wsn_mobile_sink.doctor.pose_track import pose_track
from wsn_mobile_sink.doctor.robot_setup import Setup
from wsn_mobile_sink.doctor.snapshot import Snapshot
from wsn_mobile_sink.navigator.guard.freshness import CLOCK_STEP, OLDEST

EARLIEST = datetime(2025, 1, 1, tzinfo=UTC)  # a computer with no battery starts before this
SYNCHRONISE = "Synchronise the clocks of the robot's computers, as with chrony."


def check_wall_clock(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    now = datetime.fromtimestamp(seen.wall_time, UTC)
    reads = f"This computer's clock reads {now:%Y-%m-%d %H:%M} UTC"
    if now >= EARLIEST:
        yield ok(f"{reads}.")
    else:
        yield fault(
            f"{reads}, so it has not been set. Readings would be stored with wrong times.",
            advice="Set it from NTP, GNSS or a real-time clock before the nodes start.",
        )


def check_simulated_time(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    if not setup.use_sim_time:
        return
    if not seen.clock:
        change = Change(setup.ours(), "use_sim_time", False)
        advice = "In a simulator, start it and bridge its clock instead."
        yield fault("use_sim_time is set, and nothing came on /clock.", change, advice=advice)
    elif seen.clock[0] == seen.clock[-1]:
        yield fault("The time on /clock stands still.", advice="Unpause the simulator.")


def check_use_sim_time(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    """If /clock runs and any node follows it, all must. Without /clock, none may."""
    if setup.use_sim_time and not seen.clock:
        return
    switches = {
        node: seen.parameters.get(node, {}).get("use_sim_time") for node in setup.named_nodes
    }
    follows = {node: value for node, value in switches.items() if value is not None}
    simulated = bool(seen.clock) and (setup.use_sim_time or any(follows.values()))
    wrong = [node for node in sorted(follows) if follows[node] != simulated]
    wrong += [setup.ours()] * (setup.use_sim_time != simulated)
    if wrong:
        state = "The robot runs on simulated time" if simulated else "Nothing came on /clock"
        yield fault(
            f"{state}, and use_sim_time is {str(not simulated).lower()} for {', '.join(wrong)}.",
            *(Change(node, "use_sim_time", simulated) for node in wrong),
        )


def check_stamps(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    yield from or_ok(_stamps(setup, seen), "The pose's stamps agree with the nodes' clock.")


def _stamps(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    source, arrivals, _ = pose_track(setup, seen)
    stamped = [each for each in arrivals if each.stamp]
    simulated = [each.simulated_time - each.stamp for each in stamped if each.simulated_time]
    ages = simulated if setup.use_sim_time else [each.wall_time - each.stamp for each in stamped]
    if not ages:
        yield unchecked(f"The pose on {source} has no stamps to compare with the nodes' clock.")
        return
    if abs(age := median(ages)) <= OLDEST:
        return
    message = (
        f"The stamps on {source} are {abs(age):,.1f} s "
        f"{'behind' if age > 0 else 'ahead of'} the nodes' clock."
    )
    if not setup.use_sim_time and simulated and abs(median(simulated)) < CLOCK_STEP:
        yield fault(f"{message} They follow /clock.", Change(setup.ours(), "use_sim_time", True))
    elif setup.options.pose_source == "odom" and not setup.uses_nav2:
        yield warning(f"{message} The guard cannot tell when a pose is late.", advice=SYNCHRONISE)
    else:
        yield fault(message, advice=f"{SYNCHRONISE} Each publisher needs the same use_sim_time.")


CHECKS = (check_wall_clock, check_simulated_time, check_use_sim_time, check_stamps)

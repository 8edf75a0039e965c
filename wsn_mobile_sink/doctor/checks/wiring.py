"""Whether velocity commands reach the drive, in its type, through the monitor and the gate."""

from collections.abc import Iterator, Sequence

from wsn_mobile_sink.control.deployment import under
from wsn_mobile_sink.control.gate_wiring import VelocityNode, Wiring, find_wiring
from wsn_mobile_sink.doctor.findings import (
    Change,
    Finding,
    NotObservedError,
    fault,
    ok,
    or_ok,
    warning,
)
from wsn_mobile_sink.doctor.robot_setup import CONTROLLER, Setup
from wsn_mobile_sink.doctor.snapshot import Endpoint, Snapshot
from wsn_mobile_sink.doctor.velocity_chain import TWIST, TWIST_STAMPED, VelocityChain

STAMPED = "enable_stamped_cmd_vel"
UNGATED = "cmd_vel_ungated"


def check_drive(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    chain, topic = VelocityChain(setup, seen), setup.options.cmd_vel_topic
    if not chain.to_drive:
        others = sorted({each.topic for each in chain.readers if setup.owns(each.topic, seen)})
        advice = f"Start the robot's base, or set cmd_vel_topic of {setup.ours()}."
        advice += f" Velocities are read on {', '.join(others)}." * bool(others)
        yield fault(f"No drive subscribes to {topic}.", advice=advice)


def check_route(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    if not setup.uses_nav2:
        return
    chain, drive = VelocityChain(setup, seen), setup.options.cmd_vel_topic
    if not (stages := chain.from_controller):
        raise NotObservedError(f"{setup.nav2(CONTROLLER)} publishes no velocities.")
    yield from _bypassed_monitors(setup, seen, chain)
    last = next((node for node in stages if drive in node.writes), None)
    if not _has_gate(setup, seen):
        yield _without_gate(setup, stages, last)
    elif last is not None:
        yield _gate_bypassed(setup, last)
    elif (source := _gate_source(setup, chain)) in _ends(stages):
        names = ", ".join(node.name for node in stages if node.writes)
        yield ok(f"Commands go through {names} and then the gate, from {source} to {drive}.")
    else:
        yield fault(
            f"The gate would forward {source}, which is not the last topic of Nav2's chain.",
            *(Change(setup.ours("gate"), "gate_input", end) for end in _ends(stages)[:1]),
        )


def check_types(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    """ROS delivers nothing between Twist and TwistStamped, and reports no error."""
    chain = VelocityChain(setup, seen)
    drives = {each.type for each in chain.readers if each.topic == setup.options.cmd_vel_topic}
    if not drives:
        raise NotObservedError("With no drive, the type of its commands is unknown.")
    wanted, stages = min(drives), {node.name for node in chain.stages}
    readers, writers = _our_endpoints(setup, seen, chain)
    readers += [each for each in chain.readers if each.node in stages]
    writers += [each for each in chain.writers if each.node in stages]
    clashes = [
        f"{writer.node} publishes {_short(writer.type)} on {writer.topic}, and {reader.node} takes "
        f"{_short(reader.type)}."
        for writer in writers
        for reader in readers
        if writer.topic == reader.topic and writer.type != reader.type
    ]
    findings = []
    if clashes:
        odd = sorted({each.node for each in (*readers, *writers) if each.type != wanted})
        findings.append(_retyped(setup, seen, " ".join(clashes), odd, wanted))
    yield from or_ok(findings, f"Commands reach the drive as {_short(wanted)}.")


def _has_gate(setup: Setup, seen: Snapshot) -> bool:
    return setup.uses_nav2 and (setup.gate or setup.ours("gate") in seen.nodes)


def _gate_source(setup: Setup, chain: VelocityChain) -> str:
    """The topic that the gate forwards, by the gate's own rule."""
    given = setup.options.gate_input
    wiring = find_wiring(chain.nodes, given, setup.options.cmd_vel_topic) or Wiring(given)
    return wiring.source or given


def _ends(stages: Sequence[VelocityNode]) -> list[str]:
    """The topics from which no stage passes commands on."""
    passed_on = {topic for node in stages if node.writes for topic in node.reads}
    return sorted({topic for node in stages for topic in node.writes} - passed_on)


def _without_gate(
    setup: Setup, stages: Sequence[VelocityNode], last: VelocityNode | None
) -> Finding:
    drive = setup.options.cmd_vel_topic
    if last is None:
        return fault(
            f"Nav2's commands end on {', '.join(_ends(stages))}, and never reach {drive}.",
            advice="Launch with gate:=true, and give this command --gate. Or set cmd_vel_topic of "
            f"{setup.ours()} to the topic that the drive takes.",
        )
    return warning(
        "There is no gate, so Nav2 would drive on if the navigator died.",
        advice="Launch with gate:=true, and give this command --gate.",
    )


def _gate_bypassed(setup: Setup, last: VelocityNode) -> Finding:
    drive, ungated = setup.options.cmd_vel_topic, under(setup.namespace, UNGATED)
    message = f"{last.name} publishes straight to {drive}, so the gate cannot stop the robot."
    to_gate = Change(setup.ours("gate"), "gate_input", ungated)
    if last.is_collision_monitor:
        return fault(message, Change(last.name, "cmd_vel_out_topic", ungated), to_gate)
    return fault(message, to_gate, advice=f"Remap the output of {last.name} to {ungated}.")


def _bypassed_monitors(setup: Setup, seen: Snapshot, chain: VelocityChain) -> Iterator[Finding]:
    stages = chain.from_controller
    for node in (each for each in chain.nodes if each.is_collision_monitor):
        if node not in chain.stages and setup.owns(node.name, seen):
            yield fault(
                f"Nav2's commands do not pass through {node.name}.",
                advice=f"Set its cmd_vel_in_topic to the output of {stages[0].name} or of the "
                "velocity smoother, and have only the monitor's output go on to the drive.",
            )
        elif node in stages and (round_it := _past(node, stages)):
            message = f"{round_it[0]} publishes on the output of {node.name}, and so goes round it."
            yield fault(message, advice=f"Remap its output to {min(node.reads)}.")


def _past(monitor: VelocityNode, stages: Sequence[VelocityNode]) -> list[str]:
    """The other stages that write the monitor's output."""
    return [node.name for node in stages if node != monitor and node.writes & monitor.writes]


def _our_endpoints(
    setup: Setup, seen: Snapshot, chain: VelocityChain
) -> tuple[list[Endpoint], list[Endpoint]]:
    """What our nodes read and write, or will once they run."""
    drive = setup.options.cmd_vel_topic
    if not setup.uses_nav2:
        return [], [Endpoint(setup.ours("navigator"), drive, TWIST)]
    if not _has_gate(setup, seen):
        return [], []
    gate = setup.ours("gate")
    stamped = seen.parameters.get(gate, {}).get("gate_stamped", setup.options.gate_stamped)
    kind = TWIST_STAMPED if stamped else TWIST
    return [Endpoint(gate, _gate_source(setup, chain), kind)], [Endpoint(gate, drive, kind)]


def _retyped(setup: Setup, seen: Snapshot, message: str, odd: list[str], wanted: str) -> Finding:
    """The fault of a clash, with the changes that give the `odd` nodes the drive's type."""
    switches = {node: STAMPED for node in odd if STAMPED in seen.parameters.get(node, ())}
    if (gate := setup.ours("gate")) in odd:
        switches[gate] = "gate_stamped"
    changes = (Change(node, name, wanted == TWIST_STAMPED) for node, name in switches.items())
    others = ", ".join(node for node in odd if node not in switches)
    advice = f"Convert the commands of {others} to {_short(wanted)}." if others else ""
    return fault(message, *changes, advice=advice)


def _short(kind: str) -> str:
    return kind.rpartition("/")[2]


CHECKS = (check_drive, check_route, check_types)

"""Whether Nav2's controller can keep to the plan, and its progress checker lets it."""

import math
from collections.abc import Iterator
from types import ModuleType

from wsn_mobile_sink.doctor.controllers import dwb, mppi, pure_pursuit
from wsn_mobile_sink.doctor.findings import Finding, NotObservedError, fault, or_ok, warning
from wsn_mobile_sink.doctor.limits import Limit, round_up, slow_to_turn, too_low
from wsn_mobile_sink.doctor.nav2_plugins import chosen_plugin, is_shim
from wsn_mobile_sink.doctor.parameters import Parameters
from wsn_mobile_sink.doctor.robot_setup import CONTROLLER, Setup
from wsn_mobile_sink.doctor.snapshot import Snapshot
from wsn_mobile_sink.navigator.drivers.nav2 import CRAWL

RULES = {
    "RegulatedPurePursuitController": pure_pursuit,
    "MPPIController": mppi,
    "DWBLocalPlanner": dwb,
}
POSE_CHECKER = "nav2_controller::PoseProgressChecker"


def check_controller(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    plugin = chosen_plugin(setup, seen, "controller")
    if is_shim(plugin):
        yield from too_low(setup, plugin, Limit("turn_rate", "rotate_to_heading_angular_vel"))
        yield from slow_to_turn(setup, plugin, "max_angular_accel")
    rules = _rules(plugin)
    yield from or_ok(rules.findings(setup, seen, plugin), f"{rules.NAME} suits the plan.")


def check_progress(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    """At its slowest, the robot turns about on the spot and then sets off at a crawl."""
    if not Parameters.of(seen, setup.nav2(CONTROLLER)).names("progress_checker_plugins"):
        return
    checker = chosen_plugin(setup, seen, "progress_checker")
    allowed = checker.number("movement_time_allowance")
    crawling = checker.number("required_movement_radius") / CRAWL
    if crawling >= allowed:
        yield fault(
            f"Nav2 gives up after {allowed:g} s without progress, and at the navigator's lowest "
            f"speed that takes {crawling:.3g} s.",
            checker.change("movement_time_allowance", round_up(1.5 * crawling)),
        )
    if checker.text("plugin") == POSE_CHECKER:
        return
    plugin = chosen_plugin(setup, seen, "controller")
    turner = pure_pursuit if is_shim(plugin) else _rules(plugin)
    if turner.turn_rate_at(plugin, CRAWL) * (allowed - crawling) < math.pi and crawling < allowed:
        yield warning(
            f"Nav2 counts no turning as progress, and a slow U-turn outlasts its {allowed:g} s.",
            checker.change("plugin", POSE_CHECKER),
        )


def _rules(plugin: Parameters) -> ModuleType:
    kind = plugin.text("primary_controller" if is_shim(plugin) else "plugin")
    for name, rules in RULES.items():
        if kind.endswith(name):
            return rules
    known = ", ".join(rules.NAME for rules in RULES.values())
    raise NotObservedError(f"The controller is {kind}. Only these are known: {known}.")


CHECKS = (check_controller, check_progress)

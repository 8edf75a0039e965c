"""Whether the navigator will learn the battery's charge, and there is enough to set out."""

from collections.abc import Iterator

from wsn_mobile_sink.doctor.findings import Change, Finding, fault, ok, unchecked, warning
from wsn_mobile_sink.doctor.robot_setup import Setup
from wsn_mobile_sink.doctor.snapshot import BATTERY_STATE, Snapshot
from wsn_mobile_sink.navigator.battery_monitor import charge_share

UNGUARDED = "so the robot will not return when its battery is low"
DO_WITHOUT = "To drive without the battery's guard, set battery_reserve to 0."


def check_battery(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    topic, reserve = setup.options.battery_topic, setup.settings.battery_reserve
    level = charge_share(*seen.battery) if seen.battery else None
    if level is not None and level <= reserve:
        message = f"The battery is at {level:.0%}, and battery_reserve is {reserve:.0%}."
        yield fault(message, advice="Charge it: the robot would not leave the base.")
    elif level is not None:
        yield ok(f"The battery is at {level:.0%}.")
    elif not reserve:
        yield warning(f"No charge is known and battery_reserve is 0, {UNGUARDED}.")
    elif seen.battery:
        advice = f"Have its driver fill in percentage, or charge and capacity. {DO_WITHOUT}"
        yield fault(f"The messages on {topic} give no charge, {UNGUARDED}.", advice=advice)
    elif BATTERY_STATE in (kinds := seen.types_on(topic)):
        yield unchecked(f"{topic} has a publisher, but nothing came.", "Try a longer --listen.")
    else:
        others = [each for each in seen.topics_of(BATTERY_STATE) if setup.owns(each, seen)]
        changes = [Change(setup.ours("navigator"), "battery_topic", each) for each in others[:1]]
        has = f"has {min(kinds)} and not {BATTERY_STATE}" if kinds else "has no publisher"
        advice = "" if others else f"Publish a BatteryState there. {DO_WITHOUT}"
        yield fault(f"{topic} {has}, {UNGUARDED}.", *changes, advice=advice)


CHECKS = (check_battery,)
